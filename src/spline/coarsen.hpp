// A basis with half of the elements, and its functions in terms of the finer ones.
#pragma once

#include <vector>

#include "spline/basis.hpp"

namespace splinedyn::spline {

struct Coarsening {
  /// The coefficient of one fine function in the coarse ones from `first` on.
  struct Row {
    int first;
    std::vector<double> weights;
  };

  Basis basis;
  std::vector<int> namesakes;  ///< for each coarse function, a fine one of its own near its middle
  std::vector<Row> rows;
};

/// Without every second simple knot if `halve`, and otherwise as it is.
Coarsening coarsen(const Basis& fine, bool halve);

}  // namespace splinedyn::spline
