// Supports of a beam or a plate that act through the force: a penalty, or Nitsche's method.
#pragma once

#include <memory>
#include <vector>

#include "geometry/surface.hpp"
#include "space/space.hpp"
#include "terms/term.hpp"

namespace splinedyn::terms {

struct WeakEdge {
  geometry::Edge edge;
  bool holds_value;
  bool holds_slope;

  /// The boundary terms come from an integration by parts, which needs a side.
  Side side() const { return edge.curve.side().value(); }
};

struct WeakMethod {
  bool nitsche = false;
  double factor = 1;  ///< the penalty over the least one that is known to keep Nitsche's method stable
};

/// The boundary terms come from the linear scalar `laws` of the pieces, by integration by parts in the
/// parameters.
std::unique_ptr<Term> weak_support(const space::Space& space, const std::vector<std::unique_ptr<SurfaceLaw>>& laws,
                                   const std::vector<WeakEdge>& edges, WeakMethod method, space::Test test);

}  // namespace splinedyn::terms
