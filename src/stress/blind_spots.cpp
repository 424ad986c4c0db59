#include "stress/blind_spots.hpp"

#include "model/loads.hpp"
#include "model/selection.hpp"
#include "set"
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

std::set<int> own_pieces(const space::Space& space) {
  std::set<int> pieces;
  for (const space::Box& box : space.local_boxes()) pieces.insert(box.piece);
  return pieces;
}

Jet<Point> jet_on(const geometry::Surface& surface, const geometry::Edge& edge, double t) {
  return surface.pieces[edge.piece].mapping.jet(edge.curve.at(t));
}

/// The supported edges, and both sides of each fold or step.
std::vector<geometry::Edge> edges_with_layers(const model::Discretization& model, const std::set<int>& pieces) {
  constexpr double smooth = 0.985;  // the cosine of ten degrees
  const model::CheckedProblem& problem = model.problem();
  const geometry::Surface& surface = problem.surface;
  std::vector<geometry::Edge> edges;
  for (std::size_t s = 0; s < problem.supports.size(); ++s)
    if (const Support::Type type = problem.supports[s].type;
        type != Support::Type::free && type != Support::Type::symmetry)
      for (const int e : model.supported_edges()[s]) edges.push_back(surface.outer_edges[e]);

  const auto outward = [&](const geometry::Edge& edge) { return surface.outward(edge, edge.at(0.5), 1e-7); };
  const auto thickness = [&](const geometry::Edge& edge) {
    return problem.section_of(edge.piece).data().thickness;
  };
  for (const auto& [first, second, sheets] : surface.interfaces)
    if ((pieces.contains(first.piece) || pieces.contains(second.piece)) &&
        (sheets > 2 || thickness(first) != thickness(second) || dot(outward(first), outward(second)) > -smooth))
      edges.insert(edges.end(), {first, second});

  std::erase_if(edges, [&](const geometry::Edge& edge) { return !pieces.contains(edge.piece); });
  return edges;
}

/// The length of an element across an edge, over that in which a layer there decays by a factor of e.
double coarseness_at(const model::Discretization& model, const geometry::Edge& edge, const spline::Node& node) {
  const geometry::Surface& surface = model.problem().surface;
  const space::PieceSpace& piece = model.space().piece(edge.piece);
  const auto normal = [&](double t) {
    const Jet<Point> x = jet_on(surface, edge, t);
    return unit(cross(x.u, x.v));
  };
  const std::array ends{node.at - node.weight / 8, node.at + node.weight / 8};
  const Point chord = surface.position(edge, ends[1]) - surface.position(edge, ends[0]);
  const double curvature = std::abs(dot(normal(ends[1]) - normal(ends[0]), chord)) / dot(chord, chord);

  const Jet<Point> x = jet_on(surface, edge, node.at);
  const auto [along_u, along_v] = space::element_lengths(piece, edge.curve.at(node.at));
  const double across =
      std::max(along_u * norm(cross(unit(x.u), unit(chord))), along_v * norm(cross(unit(x.v), unit(chord))));
  return 1.285 * across * std::sqrt(curvature / model.problem().section_of(edge.piece).data().thickness) * 3 /
         piece.basis(0).degree();
}

/// The value in the middle of an element, less the mean of those of its neighbours.
double prominence(const space::PieceSpace& piece, const ElementKey& element,
                  const std::function<double(const Point&)>& f) {
  const auto value = [&](int di, int dj) {
    const int i = std::clamp(element[1] + di, 0, piece.basis(0).spans() - 1);
    const int j = std::clamp(element[2] + dj, 0, piece.basis(1).spans() - 1);
    return f(piece.geometry().position(piece.middle_of({i, j})));
  };
  try {
    return value(0, 0) - (value(-1, 0) + value(1, 0) + value(0, -1) + value(0, 1)) / 4;
  } catch (const Error&) {
    return 0;  // A formula may fail outside of its face.
  }
}

}  // namespace

std::map<ElementKey, double> factors_at_layers(const model::Discretization& model) {
  // Fitted to a clamped tube under pressure.
  constexpr double resolved = 1.6;
  constexpr double largest_factor = 8;
  std::map<ElementKey, double> factors;
  if (!model.problem().theory.is_shell()) return factors;

  for (const geometry::Edge& edge : edges_with_layers(model, own_pieces(model.space()))) {
    for (const spline::Node& node : space::edge_rule(model.space(), edge)) {
      const double factor = std::pow(coarseness_at(model, edge, node) / resolved, 2);
      if (!(factor > 1)) continue;
      const auto [i, j] = model.space().piece(edge.piece).span_at(edge.curve.at(node.at));
      for (int k = 0; k < 9; ++k) {
        double& known = factors[{edge.piece, i + k % 3 - 1, j + k / 3 - 1}];
        known = std::clamp(factor, known, largest_factor);
      }
    }
  }
  return factors;
}

double miss_under_loads(const model::DiscreteModel& model, const ElementKey& element, double time) {
  constexpr double lost_moment = 0.04;  // of q h^2, for a load on one cubic element of a plate
  const model::CheckedProblem& problem = model.problem();
  const space::PieceSpace& piece = model.space().piece(element[0]);
  const model::Clock& clock = model.regime()->clock;

  double uneven = 0;
  for (const Load& load : problem.loads) {
    if (!load.distribution.at || model::is_on_edges(load) ||
        !model::includes(load.edges, problem.surface.pieces[element[0]]))
      continue;
    const double size = (load.force ? norm(*load.force) : load.pressure.value_or(1)) *
                        (load.type == Load::Type::gravity ? piece.density() : 1) *
                        clock.amplitude(load.amplitude, time);
    uneven += std::abs(size * prominence(piece, element, [&](const Point& x) {
                         return load.distribution.at(x, clock.time(time));
                       }));
  }
  if (uneven == 0 || problem.surface.dimension == 1) return 0;

  const double length = std::ranges::min(space::element_lengths(piece, piece.middle_of({element[1], element[2]})));
  return 6 * lost_moment * uneven * std::pow(length / problem.section_of(element[0]).data().thickness, 2);
}

std::map<ElementKey, double> misses_at_holes(const model::Discretization& model) {
  const geometry::Surface& surface = model.problem().surface;
  std::map<ElementKey, double> misses;
  if (!model.space().is_cut()) return misses;

  const std::set<int> pieces = own_pieces(model.space());
  for (const geometry::Edge& edge : surface.outer_edges) {
    if (!pieces.contains(edge.piece)) continue;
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
