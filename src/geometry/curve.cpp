#include "geometry/curve.hpp"

#include <algorithm>

namespace splinedyn::geometry {

SpaceCurve::SpaceCurve(const Mapping& mapping, ParameterCurve curve)
    : mapping_(&mapping), curve_(std::move(curve)), parameters_{0} {
  constexpr int chords = 16;
  double start = 0;
  std::vector<double> ends = curve_.breaks_in({mapping.basis(0).breaks(), mapping.basis(1).breaks()});
  ends.push_back(1);
  for (const double end : ends) {
    for (int k = 0; k < chords; ++k) parameters_.push_back(start + (end - start) * (k + 0.5) / chords);
    start = end;
  }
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

double SpaceCurve::nearest(const Point& x) const {
  const auto closest = std::min_element(polyline_.begin(), polyline_.end(), [&](const Point& a, const Point& b) {
    return dot(a - x, a - x) < dot(b - x, b - x);
  });
  const std::size_t k = closest - polyline_.begin();
  // Gauss-Newton steps, kept inside a bracket that shrinks.
  double low = parameters_[k > 0 ? k - 1 : 0];
  double high = parameters_[std::min(k + 1, parameters_.size() - 1)];
  double t = parameters_[k];
  // Where the parameter stands still at an end, the tangent there is round-off and may point anywhere.
  const double speed = norm(derivative(mapping_->jet(curve_.at(t)), curve_.point(t).along));
  if (speed * (high - low) < 1e-3 * norm(position(high) - position(low))) t = (low + high) / 2;
  for (int iteration = 0; iteration < 60; ++iteration) {
    const CurvePoint point = curve_.point(t);
    const Jet<Point> j = mapping_->jet(point.at);
    const Point tangent = derivative(j, point.along);
    const double step = dot(x - j.value, tangent) / dot(tangent, tangent);
    if (std::isfinite(step)) (step > 0 ? low : high) = t;
    const double next = t + step >= low && t + step <= high ? t + step : (low + high) / 2;
    if (std::abs(next - t) < 1e-15) return next;
    t = next;
  }
  return t;
}

double SpaceCurve::length(double from, double to) const {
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

}  // namespace splinedyn::geometry
