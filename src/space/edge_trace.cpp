#include "space/edge_trace.hpp"

#include <cmath>

#include "geometry/curve.hpp"

namespace splinedyn::space {
namespace {

spline::Rule rule_across(const PieceSpace& piece, Side side) {
  return spline::gauss(piece.basis(geometry::across(side)).degree() + 1);
}

/// Adds `weight` times the slopes across an edge, as they are at a point `at` of the element beside it.
void add_across(const PieceSpace& piece, const geometry::CurvePoint& point, const Parameter& at, Test test,
                double weight, EdgeTrace& trace) {
  const Jet<Point> x = piece.geometry().jet(at);
  const Parameter outward = geometry::conormal_components(x, point);
  const auto slope = [&](const auto& f) { return weight * outward[0] * f.u + weight * outward[1] * f.v; };

  trace.conormal = trace.conormal + slope(x);
  auto entry = trace.functions.begin();
  for (const Function& function : piece.functions(at, test)) {
    entry->across.trial += slope(function.trial);
    entry->across.test += slope(function.test);
    ++entry;
  }
}

bool is_pole(const PieceSpace& piece, Side side, double t) {
  const auto speed = [&](const Jet<Point>& x) {
    return norm(geometry::first_derivative(x, geometry::along(side)));
  };
  const Jet<Point> centre = piece.geometry().jet({0.5, 0.5});
  const double spacing = line_spacing(piece.geometry().jet(inside_of(piece, side, t, 0.5)), side);
  return !(spacing > 1e-7 * line_spacing(centre, side)) ||
         !(speed(piece.geometry().jet(geometry::on_side(side, t))) > 1e-7 * speed(centre));
}

}  // namespace

Parameter inside_of(const PieceSpace& piece, Side side, double t, double share) {
  Parameter at = geometry::on_side(side, t);
  at[geometry::across(side)] += (geometry::end_of(side) == 0 ? share : -share) * piece.side_span(side);
  return at;
}

double line_spacing(const Jet<Point>& x, Side side) {
  return norm(cross(x.u, x.v)) / norm(geometry::first_derivative(x, geometry::along(side)));
}

bool stalls_at(const PieceSpace& piece, Side side, double t) {
  const auto spacing = [&](double share) {
    return line_spacing(piece.geometry().jet(inside_of(piece, side, t, share)), side);
  };
  return spacing(0) < 0.6 * spacing(rule_across(piece, side).front().at);
}

std::optional<EdgeTrace> edge_trace(const PieceSpace& piece, const geometry::ParameterCurve& curve, double t,
                                    Test test) {
  const std::optional<Side> side = curve.side();
  if (side && is_pole(piece, *side, t)) return std::nullopt;

  const geometry::CurvePoint point = curve.point(t);
  const Point velocity = geometry::derivative(piece.geometry().jet(point.at), point.along);
  const double speed = norm(velocity);
  const auto along = [&](const Jet<double>& function) {
    return geometry::derivative(function, point.along) / speed;
  };

  EdgeTrace trace;
  trace.tangent = 1 / speed * velocity;
  for (const Function& function : piece.functions(point.at, test))
    trace.functions.push_back({function.i, function.j, {along(function.trial), along(function.test)}, {}});

  if (!side || !stalls_at(piece, *side, t)) {
    add_across(piece, point, point.at, test, 1, trace);
    return trace;
  }

  const spline::Rule rule = rule_across(piece, *side);
  const std::vector<double> weights = spline::lagrange(rule, 0);
  for (std::size_t k = 0; k < rule.size(); ++k)
    add_across(piece, point, inside_of(piece, *side, t, rule[k].at), test, weights[k], trace);
  return trace;
}

}  // namespace splinedyn::space
