#include "geometry/singular_cells.hpp"

#include <algorithm>

#include "core/disjoint_sets.hpp"

namespace splinedyn::geometry {
namespace {

constexpr double least_sine = 0.03;
constexpr double least_width_over_thickness = 0.01;
constexpr double spared_share = 3e-4;

/// `spans` are the lengths of its element in the parameters.
bool is_singular(const Mapping& mapping, const Slab& slab, const Parameter& spans, double least_width) {
  static const spline::Rule rule = spline::gauss(4);
  const Jet<Point> middle = mapping.jet(slab.map(0.5, 0.5).at);
  const Point normal = unit(cross(middle.u, middle.v));
  for (const spline::Node& along : rule) {
    for (const spline::Node& up : rule) {
      const Jet<Point> x = mapping.jet(slab.map(along.at, up.at).at);
      const double area = dot(cross(x.u, x.v), normal);
      const double width = area * std::min(spans[0] / norm(x.v), spans[1] / norm(x.u));
      if (!(width > least_width && area > least_sine * norm(x.u) * norm(x.v))) return true;
    }
  }
  return false;
}

/// The normal in the middle of a cell, times its area.
Point area_of(const Mapping& mapping, const Face& face, const Cell& cell) {
  Point sum{};
  for (const Slab& slab : face.slabs_of(cell)) {
    const Slab::Place middle = slab.map(0.5, 0.5);
    const Jet<Point> x = mapping.jet(middle.at);
    sum = sum + middle.jacobian * cross(x.u, x.v);
  }
  return sum;
}

}  // namespace

std::optional<Parameter> find_fold(const Mapping& mapping, const Face& face) {
  std::vector<Point> areas;
  areas.reserve(face.cells.size());
  for (const Cell& cell : face.cells) areas.push_back(area_of(mapping, face, cell));

  DisjointSets sides_of_folds(areas.size());
  for (int cell = 0; cell < std::ssize(areas); ++cell)
    for (const auto& [next, side] : face.cells[cell].neighbours)
      if (dot(unit(areas[cell]), unit(areas[next])) > -0.7) sides_of_folds.unite(cell, next);

  std::vector<double> sums(areas.size());
  double whole = 0;
  for (int cell = 0; cell < std::ssize(areas); ++cell) {
    sums[sides_of_folds.first_of(cell)] += norm(areas[cell]);
    whole += norm(areas[cell]);
  }
  for (int cell = 0; cell < std::ssize(areas); ++cell) {
    const int own = sides_of_folds.first_of(cell);
    if (sums[own] < spared_share * whole || sums[own] > (1 - spared_share) * whole) continue;
    for (const auto& [next, side] : face.cells[cell].neighbours)
      if (sides_of_folds.first_of(next) != own) return face.slabs_of(face.cells[cell])[0].map(0.5, 0.5).at;
  }
  return std::nullopt;
}

void leave_out_singular_cells(const Mapping& mapping, double thickness, Face& face) {
  const double least_width = least_width_over_thickness * std::min(thickness, face.longest_element / 10);
  std::vector<std::pair<double, int>> found;  // an area and a cell
  double whole = 0;
  for (int cell = 0; cell < std::ssize(face.cells); ++cell) {
    const auto [i, j] = face.cells[cell].element;
    const Parameter spans{face.bases[0].span_length(i), face.bases[1].span_length(j)};
    const double area = norm(area_of(mapping, face, face.cells[cell]));
    whole += area;
    if (std::ranges::any_of(face.slabs_of(face.cells[cell]),
                            [&](const Slab& slab) { return is_singular(mapping, slab, spans, least_width); }))
      found.emplace_back(area, cell);
  }

  std::ranges::sort(found);
  std::vector<bool> gone(face.cells.size());
  double spared = 0;
  for (const auto& [area, cell] : found) {
    spared += area;
    gone[cell] = spared < spared_share * whole;
  }
  erase_cells(gone, face.cells);
}

}  // namespace splinedyn::geometry
