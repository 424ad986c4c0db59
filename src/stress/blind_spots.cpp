#include "stress/blind_spots.hpp"

#include "model/selection.hpp"
#include "space/edges.hpp"

namespace splinedyn::stress {
namespace {

/// Fitted to holes in a pulled and in a bent plate, on cubic elements.
constexpr double miss_of_a_radius = 0.9;

/// No notch of a sheet raises a stress much further.
constexpr double largest_miss = 3;

/// That of an edge within its surface. It is positive where the edge bends away from the material.
double hollowness(const geometry::Surface& surface, const geometry::Edge& edge, const spline::Node& node) {
  const std::array ends{node.at - node.weight / 8, node.at + node.weight / 8};
  const Point chord = surface.position(edge, ends[1]) - surface.position(edge, ends[0]);
  const Point turn = surface.outward(edge, ends[1], 1e-7) - surface.outward(edge, ends[0], 1e-7);
  return -dot(turn, chord) / dot(chord, chord);
}

}  // namespace

std::map<ElementKey, double> misses_at_holes(const model::Discretization& model) {
  const geometry::Surface& surface = model.problem().surface;
  std::map<ElementKey, double> misses;
  if (!model.space().is_cut()) return misses;

  for (const geometry::Edge& edge : surface.outer_edges) {
    const space::PieceSpace& piece = model.space().piece(edge.piece);
    for (const spline::Node& node : space::edge_rule(model.space(), edge)) {
      const space::Parameter at = edge.curve.at(node.at);
      const std::array<int, 2> span = piece.span_at(at);
      if (!model.space().has_element(edge.piece, span)) continue;

      const double length = std::ranges::max(space::element_lengths(piece, at));
      const double ratio = length * hollowness(surface, edge, node) * 3 / piece.basis(0).degree();
      if (!(ratio > 0)) continue;
      double& miss = misses[{edge.piece, span[0], span[1]}];
      miss = std::clamp(miss_of_a_radius * ratio * ratio, miss, largest_miss);
    }
  }
  return misses;
}

std::vector<int> elements_with_kinks(const model::Discretization& model) {
  const model::CheckedProblem& problem = model.problem();
  std::vector<int> elements;
  if (problem.surface.dimension != 1) return elements;

  const spline::Basis& basis = model.space().piece(0).basis(0);
  const bool kinks_at_knots = basis.degree() == (problem.theory.axial() ? 1 : 3);
  const auto add = [&](const std::optional<Point>& at) {
    if (!at) return;
    const double u = model::locate(problem.surface, *at, "").at[0];
    const int span = basis.span_of(u);
    const double to_knot = std::min(u - basis.span_start(span), basis.span_start(span + 1) - u);
    const bool is_at_end = std::min(u, 1 - u) < 1e-9;
    if (!is_at_end && !(kinks_at_knots && to_knot < 1e-3 * basis.span_length(span))) elements.push_back(span);
  };
  for (const Load& load : problem.loads) add(load.at);
  for (const Support& support : problem.supports) add(support.at);
  return elements;
}

}  // namespace splinedyn::stress
