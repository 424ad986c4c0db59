// A curve in the parameters of a piece, as it lies in space.
#pragma once

#include <array>
#include <vector>

#include "geometry/edge.hpp"

namespace splinedyn::geometry {

/// It refers to the mapping, which must outlive it.
class SpaceCurve {
 public:
  SpaceCurve(const Mapping& mapping, ParameterCurve curve);

  Point position(double t) const { return mapping_->position(curve_.at(t)); }

  /// The parameter of the point nearest to x.
  double nearest(const Point& x) const;
  double distance(const Point& x) const { return norm(position(nearest(x)) - x); }

  /// The length between two parameters, to a few digits.
  double length(double from = 0, double to = 1) const;

  /// The corners of a box that holds the curve.
  const Box& bounds() const { return bounds_; }

 private:
  const Mapping* mapping_;
  ParameterCurve curve_;
  std::vector<double> parameters_;
  std::vector<Point> polyline_;
  Box bounds_;
};

}  // namespace splinedyn::geometry
