// An edge is a stretch of a curve in the parameters of a piece.
#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <optional>

#include "core/bisection.hpp"
#include "geometry/mapping.hpp"

namespace splinedyn::geometry {

/// Whether a user's condition holds at a point that is rounded to so many digits of the size of the model.
bool holds_when_rounded(const std::function<bool(const Point&)>& condition, Point x, double size, int digits);

/// A point of a curve, the derivative of the curve there, and a direction that leaves the material.
struct CurvePoint {
  Parameter at, along, outwards;
};

/// A curve in the unit square, for t from 0 to 1, that has material on one side.
class ParameterCurve {
 public:
  /// Along a side, t is the parameter that runs.
  ParameterCurve(Side side = Side::west) : side_(side) {}

  /// A spline with the material on its left.
  ParameterCurve(spline::Basis basis, std::vector<Parameter> points);

  /// On a side, the functions of a piece are those of one row of coefficients. Much is exact or faster there.
  std::optional<Side> side() const { return spline_ ? std::nullopt : std::optional(side_); }

  /// These three are for a spline.
  const spline::Basis& basis() const { return spline_->basis; }
  const std::vector<Parameter>& points() const { return spline_->points; }
  ParameterCurve reversed() const;

  Parameter at(double t) const { return point(t).at; }
  CurvePoint point(double t) const;

  /// A point at least `margin` inside the square, since the parameter may stand still on a side itself.
  Parameter just_inside(double t, double margin) const;

  /// 1 if the material is on its left, and otherwise -1.
  double sense() const;

  /// The values of t, ascending and between the ends, at which it crosses a line of a grid or is not smooth.
  std::vector<double> breaks_in(const std::array<std::vector<double>, 2>& grid) const;

  /// The same without most of its own knots: it turns little between two of these.
  std::vector<double> crossings(const std::array<std::vector<double>, 2>& grid) const;

 private:
  struct Spline {
    spline::Basis basis;
    std::vector<Parameter> points;
  };

  Side side_ = Side::west;
  std::shared_ptr<const Spline> spline_;
};

/// The side of the square that a curve runs along.
std::optional<Side> side_under(const ParameterCurve& curve);

struct Edge {
  int piece = 0;
  ParameterCurve curve;
  double from = 0;
  double to = 1;
  int number = -1;  ///< of the curve among those of a face, if it is one of them

  /// The value of t at a share of the way.
  double at(double share) const { return from + share * (to - from); }

  /// The side that it covers from end to end, if it does.
  std::optional<Side> whole_side() const { return std::abs(to - from) == 1 ? curve.side() : std::nullopt; }
};

/// The derivative of a field in a direction of the parameters.
template <class T>
T derivative(const Jet<T>& field, const Parameter& direction) {
  return direction[0] * field.u + direction[1] * field.v;
}

/// The conormal is the unit vector that leaves the surface through a curve, in the tangent plane. These are its
/// components (a, b) in a x_u + b x_v, which give the slope across the curve.
Parameter conormal_components(const Jet<Point>& x, const CurvePoint& point);

inline Point conormal(const Jet<Point>& x, const CurvePoint& point) {
  return derivative(x, conormal_components(x, point));
}

}  // namespace splinedyn::geometry
