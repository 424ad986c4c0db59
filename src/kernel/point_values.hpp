// History variables as a checkpoint holds them, in an order that does not depend on the partition.
#pragma once

#include <array>
#include <map>
#include <vector>

namespace splinedyn::kernel {

struct PointValues {
  /// What a span of one piece holds.
  struct Shape {
    std::array<int, 2> points;  ///< along u and v
    int variables;              ///< at each; a piece without a history has none

    std::size_t size() const { return static_cast<std::size_t>(points[0]) * points[1] * variables; }
  };

  std::vector<Shape> pieces;

  /// For each box of this rank: [span along v][point][span along u][point][variable].
  std::vector<std::vector<double>> boxes;

  /// The scattered cells of all faces have theirs in one array of this size, piece after piece.
  std::size_t scattered_size = 0;

  /// The parts of it that this rank has, by their starts.
  std::map<std::size_t, std::vector<double>> scattered{};
};

}  // namespace splinedyn::kernel
