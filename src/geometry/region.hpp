// The part of the parameters of a piece that lies within closed loops.
#pragma once

#include "geometry/edge.hpp"

namespace splinedyn::geometry {

/// Each curve starts where the last has ended, but for a small gap.
using Loop = std::vector<ParameterCurve>;

/// A stretch of a curve on which both parameters are monotonic. Neighbours share their ends to the last bit, so
/// that counting them cannot go wrong.
struct Arc {
  ParameterCurve curve;
  std::array<double, 2> t;
  std::array<Parameter, 2> ends;

  double lowest(int direction) const { return std::min(ends[0][direction], ends[1][direction]); }
  double highest(int direction) const { return std::max(ends[0][direction], ends[1][direction]); }

  /// Whether the line of this u crosses it. Of two arcs that meet on the line, it crosses the right number.
  bool spans(double u) const { return lowest(0) <= u && u < highest(0); }

  /// The value of t at which one parameter has a value, or that of the nearer end.
  double t_where(int direction, double value) const;
  double v_at(double u) const { return curve.at(t_where(0, u))[1]; }
};

class Region {
 public:
  /// Bridges the gaps of the loops. Their direction does not matter.
  explicit Region(const std::vector<Loop>& loops);

  const std::vector<Arc>& arcs() const { return arcs_; }
  bool contains(const Parameter& at) const;

  /// The lowest and the highest corner.
  std::array<Parameter, 2> bounds() const;

 private:
  void add(const ParameterCurve& curve);

  std::vector<Arc> arcs_;
};

/// Turns the loops so that the material is on their left.
void turn_left(std::vector<Loop>& loops);

}  // namespace splinedyn::geometry
