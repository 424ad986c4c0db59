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

Gap ContactSearch::deepest(const Local& start, const Freedom& free) const {
  Gap best = gap_at(start);
  for (int iteration = 0; iteration < 30; ++iteration) {
    // A coordinate that presses against its bound stays there.
    Freedom moving = free;
    for (int d = 0; d < 2; ++d)
      moving[d] = free[d] && !(std::abs(best.at[d]) == 1 && best.at[d] * best.slope[d] < 0);
    const Vector2d slope = masked(moving, best.slope);
    if (!(slope.squaredNorm() > 1e-26 * dot(best.x.u, best.x.u))) break;

    // Newton's step for the square of the distance from the centre, which is exact on a flat element. It is
    // damped where the gap is not convex.
    Matrix2d matrix = best.curvature;
    if (obstacle_.radius > 0) matrix += slope * slope.transpose() / (best.value + obstacle_.radius);
    hold(moving, matrix);
    matrix.diagonal().array() += std::max(0.0, -least_eigenvalue(matrix)) + 0.05 * slope.norm();
    Vector2d step = -matrix.inverse() * slope;
    step *= std::min(1.0, 2 / step.lpNorm<Eigen::Infinity>());

    while (step.norm() > 1e-6 && !(gap(moved(best.at, step)) < best.value)) step /= 4;
    if (!(step.norm() > 1e-6)) break;
    best = gap_at(moved(best.at, step));
  }
  return best;
}

Gap ContactSearch::settle(const Local& middle, const Freedom& free, const Local& inside) const {
  const auto merit_of = [&](const Local& at, double distance) {
    const double depth = std::max(0.0, -distance);
    const bool within = (!free[0] || std::abs(at[0]) < 1) && (!free[1] || std::abs(at[1]) < 1);
    return within ? Bubble(at, free).value * depth * depth : 0;
  };
  const auto merit = [&](const Local& at) { return merit_of(at, gap(at)); };

  // The start is the best of the points that halve the way from the middle.
  Local start = inside;
  double best = merit(inside);
  double share = 1;
  for (int halving = 0; halving < 40 && inside != middle; ++halving, share /= 2) {
    const Local at{inside[0] + share * (middle[0] - inside[0]), inside[1] + share * (middle[1] - inside[1])};
    const double value = merit(at);
    if (value > best) {
      start = at;
      best = value;
    } else if (best > 0 && (value > 0 || start == inside)) {
      break;
    }
  }

  // Newton's method on log(b d^2). Close to the top, round-off in the depth would hide the gain of a step.
  Gap here = gap_at(start);
  for (int iteration = 0; iteration < 50 && best > 0; ++iteration) {
    const Bubble bubble(here.at, free);
    const Vector2d slope = masked(free, bubble.slope + 2 / here.value * here.slope);
    Vector2d step = spring_curvature(here, bubble, free).inverse() * slope;
    const double gain = step.dot(slope);
    if (!(gain > 1e-20)) break;

    const double floor = (gain < 1e-3 ? 0.5 : 1) * bubble.value * here.value * here.value;
    Gap next = gap_at(moved(here.at, step));
    int cuts = 0;
    for (; cuts < 12 && !(merit_of(next.at, next.value) > floor); ++cuts) next = gap_at(moved(here.at, step /= 3));
    if (cuts == 12) break;
    here = next;
    if (gain < 1e-9) break;
  }
  return here;
}

}  // namespace splinedyn::terms
