// History variables as a checkpoint holds them, in an order that does not depend on the partition.
#pragma once

#include <array>
#include <vector>

namespace splinedyn::operators {

struct PointValues {
  int variables = 0;
  std::vector<std::array<int, 2>> points;  ///< of a span, along u and v, for each patch
  /// For each box of this rank: [span along v][point][span along u][point][variable].
  std::vector<std::vector<double>> boxes;
};

}  // namespace splinedyn::operators
