#include "analysis/supports.hpp"

#include <numeric>

#include "analysis/selection.hpp"
#include "geometry/curve.hpp"
#include "space/constraint_builder.hpp"

namespace splinedyn::analysis {
namespace {

using geometry::Edge;

constexpr std::array<Point, 3> axes{Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}};

/// One direction in which a support acts on an edge.
struct Hold {
  Point direction;
  bool value;
  bool slope;
};

Jet<Point> jet_on(const Problem& problem, const Edge& edge, double share) {
  // Just inside, since the parameter may stand still on the edge itself.
  geometry::Parameter at = geometry::on_side(edge.side, edge.at(share));
  at[geometry::across(edge.side)] = std::clamp(at[geometry::across(edge.side)], 1e-7, 1 - 1e-7);
  return problem.surface.pieces[edge.piece].patch.jet(at);
}

/// The normal of the plane of symmetry, made exact where it is nearly in a coordinate plane. Edges that share a
/// plane get the very same normal, since two that differ a little would hold their common corner in two
/// directions.
Point mirror_normal(const Problem& problem, const Support& support, const std::vector<int>& chosen,
                    const Edge& edge) {
  constexpr double parallel = 0.01;
  const auto outward = [&](const Edge& e, double share) {
    return geometry::conormal(jet_on(problem, e, share), e.side);
  };
  Point normal = outward(edge, 0.5);
  for (const spline::Node& node : spline::gauss(7))
    if (norm(outward(edge, node.at) - normal) > parallel)
      throw option_error(support.edges.option,
                         "the {} edge of patch {} does not lie in a plane that the shell meets at a right angle",
                         geometry::side_names[static_cast<int>(edge.side)],
                         problem.surface.pieces[edge.piece].source);

  const auto first = std::find_if(chosen.begin(), chosen.end(), [&](int e) {
    return norm(outward(problem.surface.outer_edges[e], 0.5) - normal) < parallel;
  });
  normal = outward(problem.surface.outer_edges[*first], 0.5);

  for (int c = 0; c < 3; ++c)
    if (std::abs(normal[c]) < 1e-4) normal[c] = 0;
  return unit(normal);
}

/// `chosen` are all the edges of the support.
std::vector<Hold> holds_of(const Problem& problem, const Support& support, const std::vector<int>& chosen,
                           const std::optional<Edge>& edge) {
  std::vector<Hold> holds;
  if (support.type == Support::Type::free) return holds;
  if (problem.components == 1) {
    const bool bar = problem.kind == Kind::bar;
    return {
        {axes[0], bar || support.type != Support::Type::symmetry, !bar && support.type != Support::Type::fixed}};
  }
  if (support.type == Support::Type::symmetry && edge) {
    // The displacement across the plane is odd, and the other two are even.
    const Point normal = mirror_normal(problem, support, chosen, *edge);
    const Point second =
        unit(cross(normal, *std::min_element(axes.begin(), axes.end(), [&](const Point& a, const Point& b) {
                     return std::abs(dot(a, normal)) < std::abs(dot(b, normal));
                   })));
    return {{normal, true, false}, {second, false, true}, {cross(normal, second), false, true}};
  }
  for (int c = 0; c < 3; ++c)
    if (support.axes[c]) holds.push_back({axes[c], true, support.type != Support::Type::fixed});
  return holds;
}

/// The span of the conditions that the supports put on the translation and the rotation of one part.
class RigidMotions {
 public:
  void hold(const Point& translation, const Point& rotation) {
    std::array<double, 6> row{translation.x, translation.y, translation.z, rotation.x, rotation.y, rotation.z};
    const auto product = [](const auto& a, const auto& b) {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
    };
    for (const auto& known : basis_) {
      const double overlap = product(row, known);
      for (int k = 0; k < 6; ++k) row[k] -= overlap * known[k];
    }
    const double length = std::sqrt(product(row, row));
    if (length < 1e-4) return;
    for (double& entry : row) entry /= length;
    basis_.push_back(row);
  }

  int free() const { return 6 - static_cast<int>(basis_.size()); }

 private:
  std::vector<std::array<double, 6>> basis_;
};

}  // namespace

space::Constraints make_constraints(const Problem& problem, const std::vector<std::vector<int>>& edges,
                                    const std::vector<VanishingDerivative>& derivatives, const space::Space& space,
                                    space::Test test) {
  space::ConstraintBuilder builder(space, test);
  for (int s = 0; s < std::ssize(edges); ++s) {
    const Support& support = problem.supports[s];
    if (support.point)
      for (const Hold& hold : holds_of(problem, support, edges[s], std::nullopt))
        builder.fix_point(locate(problem.surface, *support.point), hold.direction, s);
    for (const int e : problem.weak() ? std::vector<int>{} : edges[s]) {
      const Edge& edge = problem.surface.outer_edges[e];
      const bool stretches =
          support.type == Support::Type::clamped && problem.kind == Kind::shell && !problem.began_in_format_1;
      if (stretches) builder.hold_rotation(edge, s);
      for (const Hold& hold : holds_of(problem, support, edges[s], edge)) {
        if (hold.value && hold.slope && !stretches)
          builder.clamp_edge(edge, hold.direction, s);
        else if (hold.value)
          builder.fix_edge(edge, hold.direction, s);
        else
          builder.level_edge(edge, hold.direction, s);
      }
    }
  }
  for (const VanishingDerivative& d : derivatives) builder.fix_derivative(d.piece, d.side, d.order, axes[0]);
  builder.hold_together(problem.surface);
  for (int piece = 0; piece < std::ssize(space.patches()) && !problem.began_in_format_1; ++piece)
    for (const geometry::Side side : geometry::sides)
      if (space.patch(piece).geometry().stands_still_at(side)) builder.tie_doubled_row(piece, side);

  // The angle between plates is linear, so it is held here, at no cost in the time step.
  if (problem.kind == Kind::plate)
    for (const geometry::Interface& joint : problem.surface.interfaces) builder.glue_slope(joint);
  return builder.finish(!problem.began_in_format_1);
}

std::vector<operators::WeakEdge> weak_edges(const Problem& problem, const std::vector<std::vector<int>>& edges) {
  std::map<int, operators::WeakEdge> merged;
  for (std::size_t s = 0; s < edges.size() && problem.weak(); ++s) {
    for (const int e : edges[s]) {
      const Edge& edge = problem.surface.outer_edges[e];
      for (const Hold& hold : holds_of(problem, problem.supports[s], edges[s], edge))
        merged[e] = {edge, merged[e].holds_value || hold.value, merged[e].holds_slope || hold.slope};
    }
  }
  std::vector<operators::WeakEdge> result;
  result.reserve(merged.size());
  for (const auto& [e, edge] : merged) result.push_back(edge);
  return result;
}

std::vector<int> rigid_motions(const Problem& problem, const std::vector<std::vector<int>>& edges) {
  const geometry::Surface& surface = problem.surface;
  std::vector<RigidMotions> parts(surface.parts);
  const auto add = [&](int piece, const Point& x, const Point& outward, const Hold& hold) {
    RigidMotions& part = parts[surface.pieces[piece].part];
    const Point direction = problem.components == 1 ? problem.scalar_axis() : hold.direction;
    if (hold.value) part.hold(direction, cross(1 / surface.size * (x - surface.centre), direction));
    if (hold.slope) part.hold({}, cross(outward, direction));
  };
  for (std::size_t s = 0; s < edges.size(); ++s) {
    const Support& support = problem.supports[s];
    if (support.point)
      for (const Hold& hold : holds_of(problem, support, edges[s], std::nullopt))
        add(locate(surface, *support.point).piece, support.point->at, {}, hold);
    for (const int e : edges[s]) {
      const Edge& edge = surface.outer_edges[e];
      for (const Hold& hold : holds_of(problem, support, edges[s], edge)) {
        for (const spline::Node& node : spline::gauss(surface.dimension == 1 ? 1 : 5)) {
          const Jet<Point> x = jet_on(problem, edge, node.at);
          add(edge.piece, x.value, geometry::conormal(x, edge.side), hold);
        }
      }
    }
  }
  // A scalar model lacks some of the six motions.
  const int lacking = problem.components == 3 ? 0 : (problem.kind == Kind::bar ? 5 : 5 - surface.dimension);
  std::vector<int> counts;
  counts.reserve(parts.size());
  for (const RigidMotions& part : parts) counts.push_back(part.free() - lacking);
  return counts;
}

void require_support(const Problem& problem, const std::vector<std::vector<int>>& edges) {
  const geometry::Surface& surface = problem.surface;
  const std::vector<int> counts = rigid_motions(problem, edges);
  for (const geometry::Piece& piece : surface.pieces)
    if (const int free = counts[piece.part]; free > 0)
      throw solution_error(
          "the structure is unsupported: {} can move as a rigid body in {} way{}; add supports with -bc_*",
          surface.parts > 1 ? fmt::format("the part with patch {}", piece.source) : "it", free,
          free > 1 ? "s" : "");
}

}  // namespace splinedyn::analysis
