#include "io/piece_arrays.hpp"

#include <fmt/core.h>

namespace splinedyn::io {
namespace {

using Shape = PieceArrays::Shape;

hsize_t size_of(const Shape& shape, const std::array<int, 2>& extent) {
  return hsize_t(extent[0]) * extent[1] * shape.inner * shape.last;
}

void transfer_piece_by_piece(Archive& archive, const std::string& name, const space::Space& space,
                             const PieceArrays& arrays, double* data) {
  auto box = space.local_boxes().begin();
  for (int p = 0; p < std::ssize(arrays.shapes); ++p) {
    const Shape& shape = arrays.shapes[p];
    Slab slab{
        {hsize_t(shape.extent[1]), hsize_t(shape.inner), hsize_t(shape.extent[0]), hsize_t(shape.last)}, {}, {}};
    double* own = nullptr;
    if (box != space.local_boxes().end() && box->piece == p) {
      const space::Rect& rect = (*box++).*arrays.part;
      slab.start = {hsize_t(rect.begin[1]), 0, hsize_t(rect.begin[0]), 0};
      slab.count = {hsize_t(rect.size(1)), slab.extent[1], hsize_t(rect.size(0)), slab.extent[3]};
      own = std::exchange(data, data + size_of(shape, {rect.size(0), rect.size(1)}));
    }
    if (shape.last > 0) archive.transfer(fmt::format("{}/{}", name, p), slab, own);
  }
}

}  // namespace

void transfer(Archive& archive, int format, const std::string& name, const space::Space& space,
              const PieceArrays& arrays, double* data) {
  if (format <= 2) return transfer_piece_by_piece(archive, name, space, arrays, data);

  std::vector<hsize_t> starts{0};
  for (const Shape& shape : arrays.shapes) starts.push_back(starts.back() + size_of(shape, shape.extent));

  // HDF5 is slow to unite many stripes, so those that touch become one.
  std::vector<Stripes> parts;
  for (const space::Box& box : space.local_boxes()) {
    const Shape& shape = arrays.shapes[box.piece];
    const space::Rect& rect = box.*arrays.part;
    const hsize_t line = hsize_t(shape.extent[0]) * shape.last;
    Stripes part{starts[box.piece] + line * shape.inner * rect.begin[1] + hsize_t(rect.begin[0]) * shape.last,
                 hsize_t(rect.size(0)) * shape.last, hsize_t(rect.size(1)) * shape.inner, line};
    if (part.length == 0) continue;
    if (part.length == line) part = {part.start, line * part.count, 1, 1};

    const bool touches = !parts.empty() && parts.back().count == 1 && part.count == 1 &&
                         parts.back().start + parts.back().length == part.start;
    if (touches)
      parts.back().length += part.length;
    else
      parts.push_back(part);
  }
  archive.transfer(name, starts.back(), parts, data);
}

}  // namespace splinedyn::io
