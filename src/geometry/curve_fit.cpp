#include "geometry/curve_fit.hpp"

#include <Eigen/LU>
#include <numbers>
#include <queue>

namespace splinedyn::geometry {
namespace {

constexpr int arc_degree = 5;

/// A noisy function would take any number.
constexpr std::size_t most_arcs = 400;

using ArcPoints = Eigen::Matrix<double, arc_degree + 1, 2>;

double chebyshev_share(double k) { return (1 - std::cos(std::numbers::pi * k / arc_degree)) / 2; }

Eigen::Matrix<double, 1, arc_degree + 1> bernstein(double share) {
  static const spline::Basis basis = spline::Basis::uniform(arc_degree, 1);
  return Eigen::Matrix<double, 1, arc_degree + 1>(basis.evaluate(share, 0).derivative[0].data());
}

struct FittedArc {
  double from, to;
  ArcPoints points;
  double error = 0;

  FittedArc(const std::function<Parameter(double)>& function, double start, double end) : from(start), to(end) {
    static const auto interpolation = [] {
      Eigen::Matrix<double, arc_degree + 1, arc_degree + 1> values;
      for (int k = 0; k <= arc_degree; ++k) values.row(k) = bernstein(chebyshev_share(k));
      return values.inverse().eval();
    }();
    const auto value = [&](double share) {
      return Eigen::RowVector2d(function(from + share * (to - from)).data());
    };

    // About the start, a coordinate that stays the same has no round-off.
    const Eigen::RowVector2d origin = value(0);
    for (int k = 0; k <= arc_degree; ++k) points.row(k) = value(chebyshev_share(k)) - origin;
    points = (interpolation * points).rowwise() + origin;
    for (int k = 0; k < arc_degree; ++k) {
      const double share = chebyshev_share(k + 0.5);
      error = std::max(error, (bernstein(share) * points - value(share)).norm());
    }
  }

  bool operator<(const FittedArc& other) const { return error < other.error; }
};

}  // namespace

ParameterCurve fit_curve(const std::function<Parameter(double)>& function, double tolerance) {
  std::priority_queue<FittedArc> worst_first;
  worst_first.emplace(function, 0, 1);
  while (worst_first.top().error > tolerance && worst_first.size() < most_arcs) {
    const FittedArc arc = worst_first.top();
    if (arc.to - arc.from < 1e-9) break;
    worst_first.pop();
    worst_first.emplace(function, arc.from, (arc.from + arc.to) / 2);
    worst_first.emplace(function, (arc.from + arc.to) / 2, arc.to);
  }

  std::vector<FittedArc> arcs;
  for (; !worst_first.empty(); worst_first.pop()) arcs.push_back(worst_first.top());
  std::ranges::sort(arcs, {}, &FittedArc::from);

  std::vector<double> knots;
  std::vector<Parameter> points;
  for (const FittedArc& arc : arcs) {
    if (arc.from > 0) knots.insert(knots.end(), arc_degree, arc.from);
    for (int k = 0; k < arc_degree; ++k) points.push_back({arc.points(k, 0), arc.points(k, 1)});
  }
  points.push_back(function(1));
  return {spline::Basis::open(arc_degree, 0, knots, 1), std::move(points)};
}

ParameterCurve straight_curve(const Parameter& from, const Parameter& to) {
  return {spline::Basis::uniform(1, 1), {from, to}};
}

}  // namespace splinedyn::geometry
