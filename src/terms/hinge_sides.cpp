#include "terms/hinge_sides.hpp"

#include <algorithm>
#include <map>

namespace splinedyn::terms {
namespace {

using geometry::Edge;
using geometry::Interface;

bool is_weaker(const Bending& a, const Bending& b) { return a.strength < 0.99 * b.strength; }

/// The same joint, so that one of its edges ascends.
Interface ascending(Interface joint, Edge Interface::*edge) {
  if ((joint.*edge).from < (joint.*edge).to) return joint;
  std::swap(joint.first.from, joint.first.to);
  std::swap(joint.second.from, joint.second.to);
  return joint;
}

Point outwards_of(const space::Space& space, const Edge& edge) {
  const geometry::CurvePoint middle = edge.curve.point(edge.at(0.5));
  const space::Parameter inside = edge.curve.just_inside(edge.at(0.5), 1e-3);
  return unit(geometry::conormal(space.piece(edge.piece).geometry().jet(inside), middle));
}

/// Among edges that coincide.
std::size_t steadiest(const space::Space& space, const std::vector<Edge>& edges,
                      const std::vector<Bending>& bending) {
  const auto straightness = [&](const Edge& edge) {
    double best = -1;
    for (const Edge& other : edges)
      best = std::max(best, -dot(outwards_of(space, edge), outwards_of(space, other)));
    return best;
  };

  std::size_t best = 0;
  for (std::size_t k = 1; k < edges.size(); ++k) {
    const Bending& own = bending[edges[k].piece];
    const Bending& rival = bending[edges[best].piece];
    if (is_weaker(rival, own) ||
        (!is_weaker(own, rival) && straightness(edges[k]) > straightness(edges[best]) + 0.01))
      best = k;
  }
  return best;
}

}  // namespace

std::optional<int> hinging_side(const Bending& first, const Bending& second) {
  if (first.may_hinge && is_weaker(first, second)) return 0;
  if (second.may_hinge && is_weaker(second, first)) return 1;
  return std::nullopt;
}

std::vector<Interface> paired_for_hinges(const space::Space& space, std::vector<Interface> interfaces,
                                         const std::vector<Bending>& bending) {
  // A junction is known by the stretch of its `second`.
  std::map<std::array<long, 4>, std::vector<Interface*>> junctions;
  for (Interface& joint : interfaces) {
    if (joint.sheets == 2) continue;
    const Edge edge = ascending(joint, &Interface::second).second;
    junctions[{edge.piece, static_cast<long>(edge.curve.side().value()), std::lround(1e4 * edge.from),
               std::lround(1e4 * edge.to)}]
        .push_back(&joint);
  }

  for (const auto& [stretch, joints] : junctions) {
    std::vector<Edge> edges{ascending(*joints[0], &Interface::second).second};
    for (const Interface* joint : joints) edges.push_back(ascending(*joint, &Interface::second).first);
    if (std::ranges::none_of(edges, [&](const Edge& edge) { return bending[edge.piece].may_hinge; })) continue;

    std::swap(edges[0], edges[steadiest(space, edges, bending)]);
    for (std::size_t k = 0; k < joints.size(); ++k)
      *joints[k] = ascending({edges[k + 1], edges[0], joints[k]->sheets}, &Interface::first);
  }
  return interfaces;
}

}  // namespace splinedyn::terms
