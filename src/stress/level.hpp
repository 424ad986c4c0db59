// A cheap measure of the peak stress, which tells when a run has reached it.
#pragma once

#include "stress/recovery.hpp"

namespace splinedyn::stress {

/// The largest square of the von Mises stress among the quadrature points of this rank. Beside the sides of a
/// piece it is extrapolated, since a peak often lies there. Nothing here communicates.
class Level {
 public:
  explicit Level(const Recovery& recovery);

  /// To be shown each column of the material.
  void note(const kernel::Column& column, const physics::LawPoints& points, bool kinked);

  /// Of the columns since the last call.
  double take();

 private:
  /// The two points that are nearest to a side on a line across it, as places among the numbers of `squares_`.
  struct Line {
    std::size_t outer, inner;
    double reach;    ///< from the outer one to the side, over their distance
    double ceiling;  ///< the square of the first yield stress
  };

  void add_lines(const kernel::Seat& seat, int span_v, int lane, const std::vector<std::size_t>& columns);

  const Recovery& recovery_;
  std::vector<std::array<const physics::Gauge*, 2>> gauges_;  ///< by the kind, and whether it is kinked
  Buffer<Simd> squares_;
  Buffer<Simd> largest_{Simd(0.0)};
  std::vector<Line> lines_;
};

}  // namespace splinedyn::stress
