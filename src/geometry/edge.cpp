#include "geometry/edge.hpp"

#include <algorithm>

namespace splinedyn::geometry {
namespace {

/// Where a function that has other signs at the two ends of an interval changes its sign, to round-off.
template <class Function>
double zero_between(const Function& f, double low, double high) {
  const bool rises = f(low) < 0;
  for (int halving = 0; halving < 55; ++halving) {
    const double middle = (low + high) / 2;
    if ((f(middle) < 0) == rises)
      low = middle;
    else
      high = middle;
  }
  return high;
}

}  // namespace

ParameterCurve::ParameterCurve(spline::Basis basis, std::vector<Parameter> points)
    : spline_(std::make_shared<Spline>(Spline{std::move(basis), std::move(points)})) {}

CurvePoint ParameterCurve::point(double t) const {
  CurvePoint point{};
  if (!spline_) {
    point.at = on_side(side_, t);
    point.along[along(side_)] = 1;
    point.outwards[across(side_)] = end_of(side_) == 0 ? -1 : 1;
    return point;
  }

  const spline::BasisValues values = spline_->basis.evaluate(t, 1);
  for (int k = 0; k <= spline_->basis.degree(); ++k) {
    for (int d = 0; d < 2; ++d) {
      point.at[d] += values.derivative[0][k] * spline_->points[values.span + k][d];
      point.along[d] += values.derivative[1][k] * spline_->points[values.span + k][d];
    }
  }
  point.outwards = {point.along[1], -point.along[0]};
  return point;
}

Parameter ParameterCurve::just_inside(double t, double margin) const {
  Parameter inside = at(t);
  if (!spline_) inside[across(side_)] = std::clamp(inside[across(side_)], margin, 1 - margin);
  return inside;
}

double ParameterCurve::sense() const { return spline_ || side_ == Side::south || side_ == Side::east ? 1 : -1; }

std::vector<double> ParameterCurve::breaks_in(const std::array<std::vector<double>, 2>& grid) const {
  std::vector<double> breaks = spline_ ? spline_->basis.breaks() : grid[along(side_)];

  // Between two samples, the curve is taken to cross no line twice.
  constexpr int samples = 33;
  const spline::Rule rule = spline_ ? spline::composite(spline::trapezoid(samples), breaks) : spline::Rule{};
  for (std::size_t k = 1; k < rule.size(); ++k) {
    for (int d = 0; d < 2; ++d) {
      const auto [low, high] = std::minmax({at(rule[k - 1].at)[d], at(rule[k].at)[d]});
      for (auto line = std::ranges::upper_bound(grid[d], low); line != grid[d].end() && *line <= high; ++line)
        breaks.push_back(zero_between([&](double t) { return at(t)[d] - *line; }, rule[k - 1].at, rule[k].at));
    }
  }

  constexpr double same = 1e-12;
  std::erase_if(breaks, [](double t) { return t < same || t > 1 - same; });
  std::sort(breaks.begin(), breaks.end());
  breaks.erase(std::unique(breaks.begin(), breaks.end(), [](double a, double b) { return b - a < same; }),
               breaks.end());
  return breaks;
}

Parameter conormal_components(const Jet<Point>& x, const CurvePoint& point) {
  const Point tangent = derivative(x, point.along);
  const Point crossing = derivative(x, point.outwards);
  const double skew = dot(crossing, tangent) / dot(tangent, tangent);
  const double scale = 1 / norm(crossing - skew * tangent);
  return {scale * (point.outwards[0] - skew * point.along[0]),
          scale * (point.outwards[1] - skew * point.along[1])};
}

}  // namespace splinedyn::geometry
