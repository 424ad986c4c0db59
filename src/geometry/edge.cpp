#include "geometry/edge.hpp"

#include <algorithm>

namespace splinedyn::geometry {
namespace {

std::vector<double> distinct_inside(std::vector<double> breaks) {
  constexpr double same = 1e-12;
  std::erase_if(breaks, [](double t) { return t < same || t > 1 - same; });
  std::sort(breaks.begin(), breaks.end());
  breaks.erase(std::unique(breaks.begin(), breaks.end(), [](double a, double b) { return b - a < same; }),
               breaks.end());
  return breaks;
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

ParameterCurve ParameterCurve::reversed() const {
  std::vector<double> knots(basis().knots().rbegin(), basis().knots().rend());
  for (double& knot : knots) knot = 1 - knot;
  return {spline::Basis(basis().degree(), std::move(knots)), {points().rbegin(), points().rend()}};
}

Parameter ParameterCurve::just_inside(double t, double margin) const {
  Parameter inside = at(t);
  for (int d = 0; d < 2; ++d)
    if (spline_ || d == across(side_)) inside[d] = std::clamp(inside[d], margin, 1 - margin);
  return inside;
}

double ParameterCurve::sense() const { return spline_ || side_ == Side::south || side_ == Side::east ? 1 : -1; }

std::vector<double> ParameterCurve::breaks_in(const std::array<std::vector<double>, 2>& grid) const {
  std::vector<double> breaks = crossings(grid);
  if (spline_) std::ranges::copy(basis().breaks(), std::back_inserter(breaks));
  return distinct_inside(std::move(breaks));
}

std::vector<double> ParameterCurve::crossings(const std::array<std::vector<double>, 2>& grid) const {
  if (!spline_) return distinct_inside(grid[along(side_)]);

  // Between two samples, the curve is taken to cross no line twice. One that runs along a line does not cross it.
  constexpr int samples = 17;
  constexpr double least_motion = 1e-9;
  constexpr double most_turn = 0.4;
  const spline::Rule rule = spline::composite(spline::trapezoid(samples), basis().breaks());
  std::vector<double> found;
  CurvePoint last = point(0);
  Parameter heading = last.along;
  for (std::size_t k = 1; k < rule.size(); ++k) {
    const CurvePoint next = point(rule[k].at);
    for (int d = 0; d < 2; ++d) {
      const auto [low, high] = std::minmax(last.at[d], next.at[d]);
      for (auto line = std::upper_bound(grid[d].begin() + 1, grid[d].end() - 1, low);
           line + 1 != grid[d].end() && *line <= high && high - low > least_motion; ++line)
        found.push_back(zero_between([&](double t) { return at(t)[d] - *line; }, rule[k - 1].at, rule[k].at));
    }
    const double turn = std::atan2(heading[0] * next.along[1] - heading[1] * next.along[0],
                                   heading[0] * next.along[0] + heading[1] * next.along[1]);
    if (std::abs(turn) > most_turn) {
      found.push_back(rule[k].at);
      heading = next.along;
    }
    last = next;
  }
  return distinct_inside(std::move(found));
}

std::optional<Side> side_under(const ParameterCurve& curve) {
  if (curve.side()) return curve.side();
  for (const Side side : sides)
    if (std::ranges::all_of(curve.points(),
                            [&](const Parameter& at) { return std::abs(at[across(side)] - end_of(side)) < 1e-6; }))
      return side;
  return std::nullopt;
}

bool holds_when_rounded(const std::function<bool(const Point&)>& condition, Point x, double size, int digits) {
  const double scale = std::pow(10.0, digits - std::floor(std::log10(size)));
  for (int c = 0; c < 3; ++c) x[c] = std::round(x[c] * scale) / scale;
  return condition(x);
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
