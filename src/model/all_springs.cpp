#include "model/all_springs.hpp"

#include "core/jet_algebra.hpp"
#include "model/critical_step.hpp"
#include "terms/contact_term.hpp"

namespace splinedyn::model {
namespace {

using kernel::Column;

/// For each side of each piece, whether an obstacle can press against it from beside.
std::vector<std::array<bool, 4>> exposed_sides(const geometry::Surface& surface) {
  std::vector<std::array<bool, 4>> exposed(surface.pieces.size());
  if (surface.fitted()) return exposed;
  const auto expose = [&](const geometry::Edge& edge) {
    exposed[edge.piece][static_cast<int>(edge.curve.side().value())] = true;
  };
  for (const geometry::Edge& edge : surface.outer_edges) expose(edge);
  for (const geometry::Interface& joint : surface.interfaces) {
    if (is_smooth(surface, joint)) continue;
    expose(joint.first);
    expose(joint.second);
  }
  return exposed;
}

/// Up to two unit vectors at right angles, along which the surface runs on to both sides of a point.
std::array<Point, 2> smooth_directions(const geometry::Piece& piece, const std::array<bool, 4>& exposed,
                                       const space::Parameter& at) {
  std::array runs_on{true, true};
  for (const Side side : geometry::sides) {
    if (std::abs(at[geometry::across(side)] - geometry::end_of(side)) > 1e-12) continue;
    if (piece.collapsed[static_cast<int>(side)]) return {};
    if (exposed[static_cast<int>(side)]) runs_on[geometry::across(side)] = false;
  }

  // The parameter may stand still on a side itself.
  const auto inside = [&](int d) { return std::clamp(at[d], 1e-6, 1 - 1e-6); };
  const Jet<Point> x = piece.mapping.jet({inside(0), inside(1)});
  if (runs_on[0] && runs_on[1]) return {unit(x.u), unit(cross(cross(x.u, x.v), x.u))};
  return {runs_on[0] ? unit(x.u) : Point{}, runs_on[1] ? unit(x.v) : Point{}};
}

/// Their weights are those of the unit square, and `springs_` has the rest.
space::CellPoints springs_of_cell(const space::CutMesh& mesh, int cell) {
  const spline::Rule rule = spline::trapezoid(3);
  space::CellPoints points = space::points_on(mesh.face().slabs_of(mesh.cell(cell)), rule, rule);
  for (std::size_t k = 0; k < points.size(); ++k) points[k].weight = rule[k % 3].weight * rule[k / 3 % 3].weight;
  return points;
}

double area_of_spring(const space::PieceSpace& piece, const Column& column, int q, int lane) {
  if (column.scattered == nullptr)
    return terms::spring_area(piece, {column.seats[lane].span_u, column.span_v}, column.at(q, lane));
  const space::CutMesh& mesh = *piece.cut();
  const auto [slab, spring] = std::div(q * lanes + lane, terms::fixed_springs);
  return terms::spring_area(piece, mesh.face().slabs_of(mesh.cell(mesh.scattered()[column.cell]))[slab],
                            terms::middle_of(spring));
}

}  // namespace

AllSprings::AllSprings(const Discretization& model, double shear_share)
    : kernel_(
          model.space(), [](const spline::Basis&) { return spline::trapezoid(3); }, model.test(), {0, 0}, {0, 0},
          {}, springs_of_cell),
      springs_(kernel_.points(), Simd(0.0)) {
  const geometry::Surface& surface = model.problem().surface;
  const std::vector<std::array<bool, 4>> exposed = exposed_sides(surface);
  if (shear_share < 1 && model.problem().theory.is_shell())
    soft_.assign(2 * springs_.size(), {Simd(0.0), Simd(0.0), Simd(0.0)});

  const auto set_spring = [&](const Column& column, int q, int lane) {
    const kernel::Seat& seat = column.seats[lane];
    const space::PieceSpace& piece = model.space().piece(seat.piece);
    const space::Parameter at = column.at(q, lane);
    lane_of(springs_[column.first + q], lane) = piece.density() * area_of_spring(piece, column, q, lane);
    if (soft_.empty()) return;

    const auto directions = smooth_directions(surface.pieces[seat.piece], exposed[seat.piece], at);
    for (int k = 0; k < 2; ++k)
      for (int c = 0; c < 3; ++c)
        lane_of(soft_[2 * (column.first + q) + k][c], lane) = std::sqrt(1 - shear_share) * directions[k][c];
  };
  kernel_.for_each_column([&](const Column& column) {
    for (int q = 0; q < column.count; ++q)
      for (int lane = 0; lane < lanes; ++lane)
        if (lane_of(column.weight(q), lane) > 0) set_spring(column, q, lane);
  });
}

double AllSprings::largest_eigenvalue(mass::Mass& mass) const {
  return model::largest_eigenvalue(kernel_.space(), mass, Accuracy::fine, [&](Vec x, Vec f) {
    petsc::check(VecSet(f, 0.0));
    add_force(1, x, f);
  });
}

void AllSprings::add_force(double rate, Vec x, Vec f) const {
  const int components = kernel_.space().components();
  kernel_.sweep(petsc::Read(x).data(), petsc::Write(f).data(), rate, [&](const Column& column, Simd* fields) {
    for (int q = 0; q < column.count; ++q, fields += static_cast<std::ptrdiff_t>(jet_size) * components) {
      const std::size_t spring = column.first + q;
      if (!soft_.empty()) {
        const Vec3<Simd> moved{fields[0], fields[1], fields[2]};
        for (const Vec3<Simd>& soft : {soft_[2 * spring], soft_[2 * spring + 1]})
          for (int c = 0; c < 3; ++c) fields[c] -= dot(soft, moved) * soft[c];
      }
      for (int c = 0; c < components; ++c) fields[c] *= springs_[spring];
    }
  });
}

}  // namespace splinedyn::model
