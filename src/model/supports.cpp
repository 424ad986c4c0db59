#include "model/supports.hpp"

#include <numeric>

#include "constraints/constraint_builder.hpp"
#include "core/mpi.hpp"
#include "geometry/curve.hpp"
#include "model/selection.hpp"

namespace splinedyn::model {
namespace {

using geometry::Edge;

Point outward_at(const CheckedProblem& problem, const Edge& edge, double share) {
  return problem.surface.outward(edge, edge.at(share), 1e-7);
}

/// The normal of the plane of symmetry, made exact where it is nearly in a coordinate plane. Edges that share a
/// plane get the very same normal, since two that differ a little would hold their common corner in two
/// directions.
Point mirror_normal(const CheckedProblem& problem, const Support& support, const std::vector<int>& chosen,
                    const Edge& edge) {
  constexpr double parallel = 0.01;
  Point normal = outward_at(problem, edge, 0.5);
  for (const spline::Node& node : spline::gauss(7))
    if (norm(outward_at(problem, edge, node.at) - normal) > parallel)
      throw option_error(option_of_edges(support),
                         "the {} edge of patch {} does not lie in a plane that the shell meets at a right angle",
                         problem.surface.side_name(edge), problem.surface.pieces[edge.piece].patch);

  const auto first = std::find_if(chosen.begin(), chosen.end(), [&](int e) {
    return norm(outward_at(problem, problem.surface.outer_edges[e], 0.5) - normal) < parallel;
  });
  normal = outward_at(problem, problem.surface.outer_edges[*first], 0.5);

  for (int c = 0; c < 3; ++c)
    if (std::abs(normal[c]) < 1e-4) normal[c] = 0;
  return unit(normal);
}

/// `chosen` are all the edges of the support.
Holds holds_on(const CheckedProblem& problem, const Support& support, const std::vector<int>& chosen,
               const Edge& edge) {
  return problem.section_of(edge.piece).holds(support, [&] {
    return mirror_normal(problem, support, chosen, edge);
  });
}

geometry::Location location_of(const CheckedProblem& problem, const Support& support) {
  return locate(problem.surface, *support.at, prefix_of(support) + "_at");
}

void add_edge(constraints::ConstraintBuilder& builder, const Edge& edge, const Holds& holds, int support) {
  if (holds.rotation_only) builder.hold_rotation(edge, support);
  for (const Hold& hold : holds.directions) {
    if (hold.value && hold.slope && !holds.rotation_only)
      builder.clamp_edge(edge, hold.direction, support);
    else if (hold.value)
      builder.fix_edge(edge, hold.direction, support);
    else
      builder.level_edge(edge, hold.direction, support);
  }
}

void add_chain(constraints::ConstraintBuilder& builder, const space::Chain& chain, const Holds& holds,
               int support) {
  if (holds.rotation_only) builder.level_chain(chain, std::nullopt, support);
  for (const Hold& hold : holds.directions) {
    if (hold.value) builder.fix_chain(chain, hold.direction, support);
    if (hold.slope && !holds.rotation_only) builder.level_chain(chain, hold.direction, support);
  }
}

/// The side of its face that an edge covers, if all elements along it are regular.
std::optional<Side> regular_side_under(const space::Space& space, const Edge& edge) {
  const std::optional<Side> side = geometry::side_under(edge.curve);
  if (!side) return side;
  const int along = geometry::along(*side);
  if (std::abs(edge.curve.at(edge.to)[along] - edge.curve.at(edge.from)[along]) < 1 - 1e-6) return std::nullopt;

  const space::PieceSpace& piece = space.piece(edge.piece);
  std::array<int, 2> element{};
  element[1 - along] = geometry::end_of(*side) * (piece.basis(1 - along).spans() - 1);
  for (; element[along] < piece.basis(along).spans(); ++element[along])
    if (!piece.cut()->is_regular(element[0], element[1])) return std::nullopt;
  return side;
}

/// Edges share a chain only where they hold the same directions, which those of symmetry may not.
void add_chains(constraints::ConstraintBuilder& builder, const CheckedProblem& problem, const space::Space& space,
                int s, const std::vector<int>& edges) {
  const Support& support = problem.supports[s];
  std::map<std::array<double, 3>, std::vector<space::Link>> alike;
  for (const int e : edges) {
    const Edge& edge = problem.surface.outer_edges[e];
    const Holds holds = holds_on(problem, support, edges, edge);
    if (holds.directions.empty()) continue;
    if (const std::optional<Side> side = regular_side_under(space, edge)) {
      builder.on_piece(edge.piece, [&] { add_edge(builder, {edge.piece, *side}, holds, s); });
      continue;
    }
    const Point first = holds.directions[0].direction;
    alike[{first.x, first.y, first.z}].push_back({edge});
  }
  for (const auto& [direction, links] : alike)
    for (const space::Chain& chain : chains_of(space, links))
      builder.on_piece(chain[0].edge.piece,
                       [&] { add_chain(builder, chain, holds_on(problem, support, edges, chain[0].edge), s); });
}

void add_support(constraints::ConstraintBuilder& builder, const CheckedProblem& problem, const space::Space& space,
                 int s, const std::vector<int>& edges) {
  const Support& support = problem.supports[s];
  if (support.at) {
    const geometry::Location location = location_of(problem, support);
    for (const Hold& hold : problem.section_of(location.piece).holds(support, {}).directions)
      builder.on_piece(location.piece, [&] { builder.fix_point(location, hold.direction, s); });
  }
  if (problem.weak()) return;
  if (space.is_cut()) return add_chains(builder, problem, space, s, edges);

  for (const int e : edges) {
    const Edge& edge = problem.surface.outer_edges[e];
    const Holds holds = holds_on(problem, support, edges, edge);
    builder.on_piece(edge.piece, [&] { add_edge(builder, edge, holds, s); });
  }
}

void add_continuity(constraints::ConstraintBuilder& builder, const CheckedProblem& problem,
                    const space::Space& space) {
  // Bonds hold faces together.
  for (int piece = 0; piece < std::ssize(space.pieces()) && space.is_cut(); ++piece)
    builder.on_piece(piece, [&] { builder.fix_idle(piece); });
  if (space.is_cut()) return;

  builder.hold_together(problem.surface);
  for (int piece = 0; piece < std::ssize(space.pieces()) && !problem.began_in_format_1; ++piece) {
    builder.on_piece(piece, [&] {
      for (const Side side : geometry::sides)
        if (space.piece(piece).geometry().stands_still_at(side)) builder.tie_doubled_row(piece, side);
    });
  }

  // The angle between plates is linear, so it is held here, at no cost in the time step.
  if (problem.theory.components == 1 && problem.theory.bends())
    for (const geometry::Interface& joint : problem.surface.interfaces)
      builder.on_pieces({joint.first.piece, joint.second.piece}, [&] { builder.glue_slope(joint); });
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

constraints::Constraints make_constraints(const CheckedProblem& problem,
                                          const std::vector<std::vector<int>>& edges,
                                          const std::vector<VanishingDerivative>& derivatives,
                                          const space::Space& space, space::Test test) {
  constraints::ConstraintBuilder builder(space, test);
  mpi::together(space.comm(), [&] {
    for (int s = 0; s < std::ssize(edges); ++s) add_support(builder, problem, space, s, edges[s]);
    for (const VanishingDerivative& d : derivatives)
      builder.on_piece(d.piece, [&] { builder.fix_derivative(d.piece, d.side, d.order, {1, 0, 0}); });
    add_continuity(builder, problem, space);
  });
  return builder.finish(!problem.began_in_format_1);
}

std::vector<terms::WeakEdge> weak_edges(const CheckedProblem& problem,
                                        const std::vector<std::vector<int>>& edges) {
  std::map<int, terms::WeakEdge> merged;
  for (std::size_t s = 0; s < edges.size() && problem.weak(); ++s) {
    for (const int e : edges[s]) {
      const Edge& edge = problem.surface.outer_edges[e];
      for (const Hold& hold : holds_on(problem, problem.supports[s], edges[s], edge).directions)
        merged[e] = {edge, merged[e].holds_value || hold.value, merged[e].holds_slope || hold.slope};
    }
  }
  std::vector<terms::WeakEdge> result;
  result.reserve(merged.size());
  for (const auto& [e, edge] : merged) result.push_back(edge);
  return result;
}

std::vector<Mirror> mirrors_of(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges) {
  std::vector<Mirror> mirrors;
  for (std::size_t s = 0; s < edges.size(); ++s) {
    const Support& support = problem.supports[s];
    if (support.type != Support::Type::symmetry || moves(support)) continue;
    for (const int number : edges[s]) {
      const Edge& edge = problem.surface.outer_edges[number];
      const Mirror mirror{problem.surface.pieces[edge.piece].mapping.position(edge.curve.at(edge.at(0.5))),
                          mirror_normal(problem, support, edges[s], edge), &support};
      const auto is_same = [&](const Mirror& known) {
        return dot(known.outwards, mirror.outwards) > 0.9999 &&
               std::abs(dot(known.at - mirror.at, mirror.outwards)) < 1e-4 * problem.surface.size;
      };
      if (std::ranges::none_of(mirrors, is_same)) mirrors.push_back(mirror);
    }
  }
  return mirrors;
}

std::vector<int> rigid_motions(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges) {
  const geometry::Surface& surface = problem.surface;
  if (!problem.theory.rigid_motions) return std::vector<int>(surface.parts);

  std::vector<RigidMotions> parts(surface.parts);
  const auto add = [&](int piece, const Point& x, const Point& outward, const Hold& hold) {
    RigidMotions& part = parts[surface.pieces[piece].part];
    const Point direction = problem.theory.components == 1 ? problem.theory.axis : hold.direction;
    if (hold.value) part.hold(direction, cross(1 / surface.size * (x - surface.centre), direction));
    if (hold.slope) part.hold({}, cross(outward, direction));
  };
  for (std::size_t s = 0; s < edges.size(); ++s) {
    const Support& support = problem.supports[s];
    if (support.at) {
      const int piece = location_of(problem, support).piece;
      for (const Hold& hold : problem.section_of(piece).holds(support, {}).directions)
        add(piece, *support.at, {}, hold);
    }
    for (const int e : edges[s]) {
      const Edge& edge = surface.outer_edges[e];
      for (const Hold& hold : holds_on(problem, support, edges[s], edge).directions)
        for (const spline::Node& node : spline::gauss(surface.dimension == 1 ? 1 : 5))
          add(edge.piece, surface.position(edge, edge.at(node.at)), outward_at(problem, edge, node.at), hold);
    }
  }

  // A scalar model lacks some of the six motions.
  const int lacking = 6 - *problem.theory.rigid_motions;
  std::vector<int> counts;
  counts.reserve(parts.size());
  for (const RigidMotions& part : parts) counts.push_back(part.free() - lacking);
  return counts;
}

void require_support(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges) {
  const geometry::Surface& surface = problem.surface;
  const std::vector<int> counts = rigid_motions(problem, edges);
  for (const geometry::Piece& piece : surface.pieces)
    if (const int free = counts[piece.part]; free > 0)
      throw solution_error(
          "the structure is unsupported: {} can move as a rigid body in {} way{}; add supports with -bc_*",
          surface.parts > 1 ? fmt::format("the part with patch {}", piece.patch) : "it", free,
          free > 1 ? "s" : "");
}

}  // namespace splinedyn::model
