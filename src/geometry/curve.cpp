#include "geometry/curve.hpp"

#include <algorithm>

namespace splinedyn::geometry {

SideCurve::SideCurve(const Patch& patch, Side side) : patch_(&patch), side_(side), parameters_{0} {
  for (const spline::Node& node : patch.samples(along(side), 16, 1)) parameters_.push_back(node.at);
  parameters_.push_back(1);
  for (const double t : parameters_) polyline_.push_back(position(t));
  bounds_ = {polyline_[0], polyline_[0]};
  for (std::size_t k = 1; k < polyline_.size(); ++k) {
    const double bulge = norm(polyline_[k] - polyline_[k - 1]) / 4;
    for (int c = 0; c < 3; ++c) {
      bounds_[0][c] = std::min(bounds_[0][c], polyline_[k][c] - bulge);
      bounds_[1][c] = std::max(bounds_[1][c], polyline_[k][c] + bulge);
    }
  }
}

double SideCurve::nearest(const Point& x) const {
  const auto closest = std::min_element(polyline_.begin(), polyline_.end(), [&](const Point& a, const Point& b) {
    return dot(a - x, a - x) < dot(b - x, b - x);
  });
  const std::size_t k = closest - polyline_.begin();
  // Gauss-Newton steps, kept inside a bracket that shrinks.
  double low = parameters_[k > 0 ? k - 1 : 0];
  double high = parameters_[std::min(k + 1, parameters_.size() - 1)];
  double t = parameters_[k];
  // Where the parameter stands still at an end, the tangent there is round-off and may point anywhere.
  const double speed = norm(first_derivative(patch_->jet(on_side(side_, t)), along(side_)));
  if (speed * (high - low) < 1e-3 * norm(position(high) - position(low))) t = (low + high) / 2;
  for (int iteration = 0; iteration < 60; ++iteration) {
    const Jet<Point> j = patch_->jet(on_side(side_, t));
    const Point& tangent = first_derivative(j, along(side_));
    const double step = dot(x - j.value, tangent) / dot(tangent, tangent);
    if (std::isfinite(step)) (step > 0 ? low : high) = t;
    const double next = t + step >= low && t + step <= high ? t + step : (low + high) / 2;
    if (std::abs(next - t) < 1e-15) return next;
    t = next;
  }
  return t;
}

double SideCurve::length(double from, double to) const {
  constexpr int chords = 32;
  double sum = 0;
  Point last = position(from);
  for (int k = 1; k <= chords; ++k) {
    const Point next = position(from + (to - from) * k / chords);
    sum += norm(next - last);
    last = next;
  }
  return sum;
}

Parameter conormal_components(const Jet<Point>& x, Side side) {
  const Point& tangent = first_derivative(x, along(side));
  const Point& crossing = first_derivative(x, across(side));
  const double skew = dot(crossing, tangent) / dot(tangent, tangent);
  const double scale = (end_of(side) == 0 ? -1 : 1) / norm(crossing - skew * tangent);
  Parameter components{};
  components[across(side)] = scale;
  components[along(side)] = -scale * skew;
  return components;
}

Point conormal(const Jet<Point>& x, Side side) {
  const Parameter components = conormal_components(x, side);
  return components[0] * x.u + components[1] * x.v;
}

}  // namespace splinedyn::geometry
