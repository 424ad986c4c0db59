#include "spline/quadrature.hpp"

#include <cmath>
#include <map>
#include <numbers>

namespace splinedyn::spline {
namespace {

Rule computed_gauss(int points) {
  Rule rule;
  for (int i = 0; i < points; ++i) {
    long double x = -std::cos(std::numbers::pi * (i + 0.75) / (points + 0.5));
    long double slope = 1;
    for (int newton_step = 0; newton_step < 6; ++newton_step) {
      long double legendre = 1;
      long double previous = 0;
      for (int n = 1; n <= points; ++n) {
        const long double next = ((2 * n - 1) * x * legendre - (n - 1) * previous) / n;
        previous = legendre;
        legendre = next;
      }
      slope = points * (x * legendre - previous) / (x * x - 1);
      x -= legendre / slope;
    }
    rule.push_back({static_cast<double>((x + 1) / 2), static_cast<double>(1 / ((1 - x * x) * slope * slope))});
  }
  return rule;
}

}  // namespace

Rule gauss(int points) {
  static std::map<int, Rule> known;
  if (!known.contains(points)) known[points] = computed_gauss(points);
  return known[points];
}

Rule trapezoid(int points) {
  const double step = 1.0 / (points - 1);
  Rule rule(points);
  for (int i = 0; i < points; ++i) rule[i] = {i * step, i == 0 || i == points - 1 ? step / 2 : step};
  return rule;
}

Rule composite(const Rule& rule, const std::vector<double>& breaks) {
  Rule all;
  for (std::size_t e = 0; e + 1 < breaks.size(); ++e) {
    const double length = breaks[e + 1] - breaks[e];
    for (const Node& node : rule) all.push_back({breaks[e] + node.at * length, node.weight * length});
  }
  return all;
}

std::vector<double> lagrange(const Rule& rule, double x) {
  std::vector<double> weights(rule.size(), 1.0);
  for (std::size_t k = 0; k < rule.size(); ++k)
    for (std::size_t l = 0; l < rule.size(); ++l)
      if (l != k) weights[k] *= (x - rule[l].at) / (rule[k].at - rule[l].at);
  return weights;
}

}  // namespace splinedyn::spline
