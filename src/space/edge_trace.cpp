#include "space/edge_trace.hpp"

#include <cmath>

#include "geometry/curve.hpp"

namespace splinedyn::space {
namespace {

spline::Rule rule_across(const PatchSpace& patch, Side side) {
  return spline::gauss(patch.basis(geometry::across(side)).degree() + 1);
}

/// Adds `weight` times the slopes across a side, as they are at a point of the element beside it.
void add_across(const PatchSpace& patch, Side side, const Parameter& at, Test test, double weight,
                EdgeTrace& trace) {
  const Jet<Point> x = patch.geometry().jet(at);
  const Parameter outward = geometry::conormal_components(x, side);
  const auto slope = [&](const auto& f) { return weight * outward[0] * f.u + weight * outward[1] * f.v; };

  trace.conormal = trace.conormal + slope(x);
  auto entry = trace.functions.begin();
  for (const Function& function : patch.functions(at, test)) {
    entry->across.trial += slope(function.trial);
    entry->across.test += slope(function.test);
    ++entry;
  }
}

}  // namespace

Parameter inside_of(const PatchSpace& patch, Side side, double t, double share) {
  Parameter at = geometry::on_side(side, t);
  at[geometry::across(side)] += (geometry::end_of(side) == 0 ? share : -share) * patch.side_span(side);
  return at;
}

double line_spacing(const Jet<Point>& x, Side side) {
  return norm(cross(x.u, x.v)) / norm(geometry::first_derivative(x, geometry::along(side)));
}

bool stalls_at(const PatchSpace& patch, Side side, double t) {
  const auto spacing = [&](double share) {
    return line_spacing(patch.geometry().jet(inside_of(patch, side, t, share)), side);
  };
  return spacing(0) < 0.6 * spacing(rule_across(patch, side).front().at);
}

std::optional<EdgeTrace> edge_trace(const PatchSpace& patch, Side side, double t, Test test) {
  const int along = geometry::along(side);
  const Parameter at = geometry::on_side(side, t);
  const Point velocity = geometry::first_derivative(patch.geometry().jet(at), along);
  const double speed = norm(velocity);

  const Jet<Point> centre = patch.geometry().jet({0.5, 0.5});
  const double spacing = line_spacing(patch.geometry().jet(inside_of(patch, side, t, 0.5)), side);
  const bool pole = !(spacing > 1e-7 * line_spacing(centre, side)) ||
                    !(speed > 1e-7 * norm(geometry::first_derivative(centre, along)));
  if (pole) return std::nullopt;

  EdgeTrace trace;
  trace.tangent = 1 / speed * velocity;
  for (const Function& function : patch.functions(at, test))
    trace.functions.push_back({function.i,
                               function.j,
                               {geometry::first_derivative(function.trial, along) / speed,
                                geometry::first_derivative(function.test, along) / speed},
                               {}});

  if (!stalls_at(patch, side, t)) {
    add_across(patch, side, at, test, 1, trace);
    return trace;
  }
  const spline::Rule rule = rule_across(patch, side);
  const std::vector<double> weights = spline::lagrange(rule, 0);
  for (std::size_t k = 0; k < rule.size(); ++k)
    add_across(patch, side, inside_of(patch, side, t, rule[k].at), test, weights[k], trace);
  return trace;
}

}  // namespace splinedyn::space
