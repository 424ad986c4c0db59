#include "geometry/necks.hpp"

#include <algorithm>

#include "core/disjoint_sets.hpp"

namespace splinedyn::geometry {
namespace {

/// Material is broad where it fills this share of an element.
constexpr double broad_share = 0.5;

/// A neck runs through the sides of elements on less than this share of them.
constexpr double narrow_share = 0.3;

/// A part must have this share of the broad cells to count.
constexpr double least_part = 0.02;

/// The share of the side between two cells that has material.
double opening(const Face& face, const Cell& cell, Side side) {
  if (cell.slabs.empty()) return 1;
  const int d = across(side);
  const double line = face.bases[d].span_start(cell.element[d] + end_of(side));
  double length = 0;
  for (const Slab& slab : cell.slabs) {
    const auto on_side_of_slab = [&](double t) {
      const Parameter local = on_side(side, t);
      return slab.map(local[0], local[1]).at;
    };
    if (std::abs(on_side_of_slab(0.5)[d] - line) < 1e-9)
      length += std::abs(on_side_of_slab(1)[1 - d] - on_side_of_slab(0)[1 - d]);
  }
  return length / face.bases[1 - d].span_length(cell.element[1 - d]);
}

}  // namespace

std::optional<Point> find_neck(const Piece& piece) {
  const Face& face = *piece.face;
  DisjointSets parts(face.cells.size());
  for (int cell = 0; cell < std::ssize(face.cells); ++cell)
    for (const auto& [next, side] : face.cells[cell].neighbours)
      if (opening(face, face.cells[cell], side) > narrow_share) parts.unite(cell, next);

  std::vector<int> broad_cells(face.cells.size());
  for (int cell = 0; cell < std::ssize(face.cells); ++cell)
    broad_cells[parts.first_of(cell)] += face.cells[cell].share > broad_share ? 1 : 0;
  const double least = std::max(2.0, least_part * std::reduce(broad_cells.begin(), broad_cells.end()));
  if (std::ranges::count_if(broad_cells, [&](int count) { return count >= least; }) < 2) return std::nullopt;

  // The widest way out of the smallest part.
  const auto size_of = [&](int count) { return count >= least ? count : std::numeric_limits<int>::max(); };
  const auto smallest = std::ranges::min_element(broad_cells, {}, size_of) - broad_cells.begin();
  std::optional<Point> place;
  double widest = -1;
  for (int cell = 0; cell < std::ssize(face.cells); ++cell) {
    for (const auto& [next, side] : face.cells[cell].neighbours) {
      if (parts.first_of(cell) != smallest || parts.first_of(next) == smallest) continue;
      const double merit = opening(face, face.cells[cell], side);
      if (merit <= widest) continue;
      widest = merit;
      place = piece.mapping.position(face.slabs_of(face.cells[next])[0].map(0.5, 0.5).at);
    }
  }
  return place;
}

}  // namespace splinedyn::geometry
