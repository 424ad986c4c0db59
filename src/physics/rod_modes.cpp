#include "physics/rod_modes.hpp"

#include <Eigen/LU>
#include <cmath>
#include <numbers>

namespace splinedyn::physics {
namespace {

using std::numbers::pi;

/// Derivative n over k^n of cos kx, sin kx, exp -kx and exp -k(1 - x). Unlike cosh and sinh, these do not cancel.
Eigen::RowVector4d waves(double k, double x, int n) {
  return {std::cos(k * x + n * pi / 2), std::sin(k * x + n * pi / 2), (n % 2 == 0 ? 1 : -1) * std::exp(-k * x),
          std::exp(-k * (1 - x))};
}

Eigen::Matrix4d end_conditions(double k, RodEnd start, RodEnd end) {
  Eigen::Matrix4d rows;
  rows << waves(k, 0, start.value ? 0 : 3), waves(k, 0, start.slope ? 1 : 2), waves(k, 1, end.value ? 0 : 3),
      waves(k, 1, end.slope ? 1 : 2);
  return rows;
}

}  // namespace

std::vector<RodMode> bar_modes(RodEnd start, RodEnd end, int count) {
  const bool first_held = start.value || start.slope;
  const double offset = (first_held ? 0.5 : 0) + (end.value || end.slope ? 0.5 : 0);
  std::vector<RodMode> modes;
  for (int n = 0; n < count; ++n) {
    const double k = (n + offset) * pi;
    modes.push_back({k, [k, first_held](double x) { return first_held ? std::sin(k * x) : std::cos(k * x); }});
  }
  return modes;
}

std::vector<RodMode> beam_modes(RodEnd start, RodEnd end, int count) {
  std::vector<RodMode> modes;
  if (!start.value && !end.value) modes.push_back({0, [](double) { return 1.0; }});
  if (!start.slope && !end.slope && !(start.value && end.value))
    modes.push_back({0, [pivot = start.value ? 0 : (end.value ? 1 : 0.5)](double x) { return x - pivot; }});
  const auto positive = [&](double k) { return end_conditions(k, start, end).determinant() > 0; };
  // The roots lie about pi apart, and none is below 1.
  for (int interval = 1; std::ssize(modes) < count; ++interval) {
    double low = interval;
    double high = interval + 1;
    if (positive(low) == positive(high)) continue;
    for (int halving = 0; halving < 55; ++halving)
      (positive((low + high) / 2) == positive(low) ? low : high) = (low + high) / 2;
    Eigen::FullPivLU<Eigen::Matrix4d> factors(end_conditions(low, start, end));
    const Eigen::Vector4d weights = factors.setThreshold(1e-6).kernel().col(0);
    modes.push_back({low, [low, weights](double x) { return waves(low, x, 0).dot(weights); }});
  }
  modes.resize(count);
  return modes;
}

}  // namespace splinedyn::physics
