// The nodes and triangles, and the edges, of two lattices that are near each other.
#pragma once

#include <optional>

#include "physics/nearest_points.hpp"
#include "terms/self_contact/vicinity.hpp"

namespace splinedyn::terms {

/// A node and a triangle, or two edges. The node or the first edge is the *seeker*, and is of this rank.
struct Encounter {
  std::array<int, 4> nodes;
  std::array<int, 2> lattices;
  int seeker;  ///< its number in its lattice: the nodes, and then the edges
  bool of_edges;
  double reach;  ///< the distance at which they touch
  double mass;
  double due = 0;  ///< the reading of the odometer up to which they cannot

  /// Of the vectors that `member` takes from the nodes.
  template <class Node>
  physics::Corners corners(const std::vector<Node>& all, Point Node::*member) const {
    return {all[nodes[0]].*member, all[nodes[1]].*member, all[nodes[2]].*member, all[nodes[3]].*member};
  }
  physics::Weights nearest(const physics::Corners& x) const {
    return of_edges ? physics::nearest_on_segments(x) : physics::nearest_on_triangle(x);
  }
  int lattice_of(int corner) const { return lattices[corner < (of_edges ? 2 : 1) ? 0 : 1]; }
};

/// The share of its reach by which an encounter of two parts must give way, so that the undeformed parts can slide
/// on each other with no force. It is infinite if they overlap by more than a drawing may.
double needed_play(const Vicinity& vicinity, const Encounter& encounter);

/// An element does not touch itself or those around it, since a spline cannot fold so tightly.
bool are_adjacent(const Lattice& a, const Lattice& b);

/// Lists those of two lattices whose gap is below `margin`. Returns a lower bound on the gaps of the others.
double list_encounters(const Vicinity& vicinity, const std::array<int, 2>& pair, double margin,
                       std::vector<Encounter>& encounters);

/// A node of an edge of one lattice that runs through the other, unless they meet in the undeformed structure.
std::optional<int> crossing_node(const Vicinity& vicinity, const std::array<int, 2>& pair);

}  // namespace splinedyn::terms
