// Quadrature rules.
#pragma once

#include <vector>

namespace splinedyn::spline {

struct Node {
  double at;
  double weight;
};

using Rule = std::vector<Node>;

/// The Gauss-Legendre rule on [0, 1].
Rule gauss(int points);

/// Equally spaced points on [0, 1], the ends included, with the weights of the trapezoidal rule.
Rule trapezoid(int points);

/// A rule on [0, 1], repeated between each two of the ascending `breaks`.
Rule composite(const Rule& rule, const std::vector<double>& breaks);

/// The weights that take values at the points of a rule to the value at x of the polynomial through them.
std::vector<double> lagrange(const Rule& rule, double x);

}  // namespace splinedyn::spline
