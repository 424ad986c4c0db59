// Conditions along the edges of faces. They hold in the mean, against splines whose spans are a little longer than
// the elements. Edges that follow each other share those splines, or many short ones would lock the shell.
#pragma once

#include "space/edges.hpp"

namespace splinedyn::space {

/// An edge, and for a joint the one that faces it.
struct Link {
  geometry::Edge edge;
  std::optional<geometry::Edge> facing{};
};

/// Links on the same pieces, each of which starts where the last has ended.
using Chain = std::vector<Link>;

/// A chain ends at a corner between two links that are longer than an element.
std::vector<Chain> chains_of(const Space& space, std::vector<Link> links);

/// The length of an edge, with each element counted as 1.
double length_in_elements(const Space& space, const geometry::Edge& edge);

struct ChainPoint {
  const Link* link;
  double t, facing_t;
  double length;  ///< that it stands for
  double place;   ///< along the chain, in the elements of its finer side
};

/// Gauss points, which the lines of both meshes part. The chain must outlive them.
std::vector<ChainPoint> points_along(const Space& space, const Chain& chain);

/// For each of the splines, the numbers of its points with their weights. They sum to the length of the chain.
std::vector<std::vector<std::pair<int, double>>> means_along(const Space& space,
                                                             const std::vector<ChainPoint>& points);

}  // namespace splinedyn::space
