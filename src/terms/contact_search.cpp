#include "terms/contact_search.hpp"

#include <Eigen/LU>
#include <algorithm>

namespace splinedyn::terms {
namespace {

using Eigen::Matrix2d;
using Eigen::Vector2d;

/// Takes the directions that are not free out of a system.
void hold(const Freedom& free, Matrix2d& matrix) {
  for (int d = 0; d < 2; ++d) {
    if (free[d]) continue;
    matrix(0, 1) = matrix(1, 0) = 0;
    matrix(d, d) = 1;
  }
}

Vector2d masked(const Freedom& free, const Vector2d& vector) {
  return {free[0] ? vector[0] : 0, free[1] ? vector[1] : 0};
}

double least_eigenvalue(const Matrix2d& m) {
  const double half_difference = (m(0, 0) - m(1, 1)) / 2;
  return (m(0, 0) + m(1, 1)) / 2 - std::sqrt(half_difference * half_difference + m(0, 1) * m(0, 1));
}

Local moved(const Local& at, const Vector2d& step) {
  return {std::clamp(at[0] + step[0], -1.0, 1.0), std::clamp(at[1] + step[1], -1.0, 1.0)};
}

/// The bubble times the square of the depth.
double merit(const Freedom& free, const Local& at, double gap) {
  const double depth = std::max(0.0, -gap);
  return (free[0] ? 1 - at[0] * at[0] : 1) * (free[1] ? 1 - at[1] * at[1] : 1) * depth * depth;
}

}  // namespace

Bubble::Bubble(const Local& at, const Freedom& free) {
  for (int d = 0; d < 2; ++d) {
    if (!free[d]) continue;
    const double factor = 1 - at[d] * at[d];
    value *= factor;
    slope[d] = -2 * at[d] / factor;
    barrier[d] = 2 / factor + slope[d] * slope[d];
  }
}

Matrix2d spring_curvature(const Gap& gap, const Bubble& bubble, const Freedom& free) {
  const Vector2d slope = gap.slope / gap.value;
  Matrix2d positive = Matrix2d(bubble.barrier.asDiagonal()) + 2 * slope * slope.transpose();
  Matrix2d whole = positive - 2 / gap.value * gap.curvature;
  hold(free, positive);
  hold(free, whole);
  return least_eigenvalue(whole) > 0.1 ? whole : positive;
}

double ContactSearch::least_gap_bound() const {
  // The gap is convex, so it lies above its tangent plane at the centre.
  const Eigen::Vector4d& centre = shape_.coefficients[0];
  const auto [gap, normal] = obstacle_.gap(1 / centre[3] * Point{centre[0], centre[1], centre[2]});
  return gap - shape_.extent_behind(normal);
}

Gap ContactSearch::gap_at(const Local& at) const {
  const Jet<Point> x = shape_.jet(at);
  const auto [value, normal] = obstacle_.gap(x.value);
  const Point turn_u = obstacle_.turning(value, normal, x.u);
  const Point turn_v = obstacle_.turning(value, normal, x.v);
  const double mixed = dot(turn_u, x.v) + dot(normal, x.uv);

  Gap gap{at, x, value, normal, {dot(normal, x.u), dot(normal, x.v)}, {}};
  gap.curvature << dot(turn_u, x.u) + dot(normal, x.uu), mixed, mixed, dot(turn_v, x.v) + dot(normal, x.vv);
  return gap;
}

Spot ContactSearch::deepest(const Local& start, const Freedom& free, double enough) const {
  Gap here = gap_at(start);
  for (int iteration = 0; iteration < 30; ++iteration) {
    // A coordinate that presses against its bound stays there.
    Freedom moving = free;
    for (int d = 0; d < 2; ++d)
      moving[d] = free[d] && !(std::abs(here.at[d]) == 1 && here.at[d] * here.slope[d] < 0);
    const Vector2d slope = masked(moving, here.slope);
    if (!(slope.squaredNorm() > 1e-26 * dot(here.x.u, here.x.u))) break;

    // Newton's step for the square of the distance from the centre, which is exact on a flat element. It is
    // damped where the gap is not convex.
    Matrix2d matrix = here.curvature;
    if (obstacle_.radius > 0)
      matrix += slope * slope.transpose() / (here.value + obstacle_.radius + obstacle_.skin);
    hold(moving, matrix);
    matrix.diagonal().array() += std::max(0.0, -least_eigenvalue(matrix)) + 0.05 * slope.norm();
    Vector2d step = -matrix.inverse() * slope;
    bool whole = std::abs(here.at[0] + step[0]) <= 1 && std::abs(here.at[1] + step[1]) <= 1;
    step *= std::min(1.0, 2 / step.lpNorm<Eigen::Infinity>());

    Spot next{};
    for (; step.squaredNorm() > 1e-12; step /= 4, whole = false) {
      next.at = moved(here.at, step);
      next.gap = gap(next.at);
      if (next.gap < here.value) break;
    }
    if (!(step.squaredNorm() > 1e-12)) break;
    if (whole && here.value - next.gap < enough * std::abs(next.gap)) return next;
    here = gap_at(next.at);
  }
  return {here.at, here.value};
}

/// The best of the points that halve the way from the middle.
Local ContactSearch::start_between(const Local& middle, const Freedom& free, const Spot& inside) const {
  Local start = inside.at;
  double best = merit(free, inside.at, inside.gap);
  double share = 1;
  for (int halving = 0; halving < 40 && inside.at != middle; ++halving, share /= 2) {
    const Local at = moved(inside.at, share * Vector2d(middle[0] - inside.at[0], middle[1] - inside.at[1]));
    const double value = merit(free, at, gap(at));
    if (value > best) {
      start = at;
      best = value;
    } else if (best > 0 && (value > 0 || start == inside.at)) {
      break;
    }
  }
  return start;
}

// Newton's method on log(b d^2), which can rise by about half of the `gain` of a step.
std::optional<Local> ContactSearch::settle(const Local& middle, const Freedom& free, const Spot& inside,
                                           double to_beat) const {
  Gap here = gap_at(start_between(middle, free, inside));
  for (int iteration = 0; iteration < 50; ++iteration) {
    const double value = merit(free, here.at, here.value);
    if (!(value > 0)) return std::nullopt;

    const Bubble bubble(here.at, free);
    const Vector2d slope = masked(free, bubble.slope + 2 / here.value * here.slope);
    Vector2d step = spring_curvature(here, bubble, free).inverse() * slope;
    const double gain = step.dot(slope);
    if (gain < 0.1 && value * (1 + 10 * gain) < to_beat) return std::nullopt;
    if (!(gain > 1e-9)) return gain > 1e-20 ? moved(here.at, step) : here.at;

    // Close to the top, round-off in the depth would hide the gain of a step.
    const double floor = (gain < 1e-3 ? 0.5 : 1) * value;
    Gap next = gap_at(moved(here.at, step));
    int cuts = 0;
    for (; cuts < 12 && !(merit(free, next.at, next.value) > floor); ++cuts)
      next = gap_at(moved(here.at, step /= 3));
    if (cuts == 12) break;
    here = next;
  }
  return here.at;
}

}  // namespace splinedyn::terms
