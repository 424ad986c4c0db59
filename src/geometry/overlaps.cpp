#include "geometry/overlaps.hpp"

#include <algorithm>
#include <optional>
#include <set>

#include "geometry/curve.hpp"

namespace splinedyn::geometry {
namespace {

/// A stretch of an edge lies on a piece if two points in a row do, of so many along it.
constexpr int fewest_samples = 48;
constexpr int most_samples = 4000;

/// Whether x is within reach of a patch, and the nearest point is clear of its sides.
bool lies_inside(const Mapping& mapping, const Point& x, double reach) {
  const Parameter at = mapping.nearest(x);
  const Point foot = mapping.position(at);
  if (norm(foot - x) > reach) return false;
  return std::all_of(sides.begin(), sides.end(), [&](Side side) {
    return norm(mapping.position(on_side(side, at[along(side)])) - foot) > 3 * reach;
  });
}

/// A point at which a side of one patch lies on the inside of another.
std::optional<Point> landing(const Mapping& mapping, Side side, int samples, const Mapping& other, const Box& box,
                             double reach) {
  std::vector<Point> near;
  for (int k = 0; k < samples; ++k)
    if (const Point x = mapping.position(on_side(side, (k + 0.5) / samples)); within(box, x, reach))
      near.push_back(x);

  // The search for a nearest point is slow, so it starts from only some.
  for (std::size_t k = 0; k + 1 < near.size(); k += near.size() > 8 ? 3 + near.size() / 100 : 1)
    if (lies_inside(other, near[k], reach) && lies_inside(other, near[k + 1], reach)) return near[k];
  return std::nullopt;
}

void warn_of_doubles(const Surface& surface, double reach, const Warn& warn) {
  for (const Interface& joint : surface.interfaces) {
    if (!(dot(outward_at_middle(surface, joint.first), outward_at_middle(surface, joint.second)) > 0.999))
      continue;
    const Piece& a = surface.pieces[joint.first.piece];
    const Piece& b = surface.pieces[joint.second.piece];
    if (!lies_inside(b.mapping, a.mapping.position({0.5, 0.5}), reach) &&
        !lies_inside(a.mapping, b.mapping.position({0.5, 0.5}), reach))
      continue;
    return warn(fmt::format("patches {} and {} lie on each other, so their mass and stiffness count twice there",
                            b.patch, a.patch));
  }
}

}  // namespace

void warn_of_overlaps(Surface& surface, double reach, const Warn& warn) {
  std::set<std::tuple<int, std::optional<Side>, int>> joined;  // a piece, its side, and another piece
  for (const Interface& joint : surface.interfaces) {
    joined.insert({joint.first.piece, joint.first.curve.side(), joint.second.piece});
    joined.insert({joint.second.piece, joint.second.curve.side(), joint.first.piece});
  }
  std::vector<Box> boxes;
  boxes.reserve(surface.pieces.size());
  for (const Piece& piece : surface.pieces) boxes.push_back(piece.mapping.bounds());
  const std::vector<std::vector<int>> near = neighbours(boxes, reach);

  // A long edge must not step over a narrow piece.
  std::vector<double> diagonals, widths;
  for (std::size_t p = 0; p < boxes.size(); ++p) {
    diagonals.push_back(norm(boxes[p][1] - boxes[p][0]));
    widths.push_back(surface.pieces[p].mapping.area() / diagonals[p]);
  }
  const auto samples = [&](int p, int q) {
    return static_cast<int>(std::clamp<double>(8 * diagonals[p] / widths[q], fewest_samples, most_samples));
  };

  int count = 0;
  std::string first;
  for (int p = 0; p < std::ssize(surface.pieces); ++p) {
    const Piece& piece = surface.pieces[p];
    for (const Side side : sides) {
      for (const int q : near[p]) {
        if (piece.collapsed[static_cast<int>(side)] || joined.contains({p, side, q})) continue;
        const std::optional<Point> x =
            landing(piece.mapping, side, samples(p, q), surface.pieces[q].mapping, boxes[q], reach);
        if (!x || count++ > 0) continue;
        first = fmt::format("the {} edge of patch {} lies on patch {} near ({:.6g}, {:.6g}, {:.6g})",
                            side_names[static_cast<int>(side)], piece.patch, surface.pieces[q].patch, x->x, x->y,
                            x->z);
      }
    }
  }
  surface.has_loose_landing = count > 0;
  if (count > 0)
    warn(fmt::format("{} and is not joined to it{}; split the patch along the edge, or use -geometry_fit on",
                     first, count > 1 ? fmt::format(", like {} more", count - 1) : ""));
  warn_of_doubles(surface, reach, warn);
}

}  // namespace splinedyn::geometry
