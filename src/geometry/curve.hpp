// A side of a patch as a curve in space.
#pragma once

#include <array>
#include <vector>

#include "geometry/patch.hpp"

namespace splinedyn::geometry {

/// It refers to the patch, which must outlive it.
class SideCurve {
 public:
  SideCurve(const Patch& patch, Side side);

  Point position(double t) const { return patch_->position(on_side(side_, t)); }

  /// The parameter of the point nearest to x.
  double nearest(const Point& x) const;
  double distance(const Point& x) const { return norm(position(nearest(x)) - x); }

  /// The length between two parameters, to a few digits.
  double length(double from = 0, double to = 1) const;

  /// The corners of a box that holds the curve.
  const Box& bounds() const { return bounds_; }

 private:
  const Patch* patch_;
  Side side_;
  std::vector<double> parameters_;
  std::vector<Point> polyline_;
  Box bounds_;
};

/// The unit vector that leaves the patch through a side, in the tangent plane.
Point conormal(const Jet<Point>& x, Side side);

/// The components (a, b) of the conormal in a x_u + b x_v, which give the slope across the side.
Parameter conormal_components(const Jet<Point>& x, Side side);

}  // namespace splinedyn::geometry
