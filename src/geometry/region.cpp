#include "geometry/region.hpp"

#include <algorithm>

#include "geometry/curve_fit.hpp"

namespace splinedyn::geometry {
namespace {

/// A parameter that changes more slowly than this stands still.
constexpr double standstill = 1e-10;

/// The ends of a curve, its knots, and the places where a parameter turns back.
std::vector<double> turning_points(const ParameterCurve& curve) {
  constexpr int samples = 12;
  const std::vector<double> breaks = curve.basis().breaks();
  std::vector<double> found = breaks;
  for (std::size_t k = 0; k + 1 < breaks.size() && curve.basis().degree() > 1; ++k) {
    const auto t_of = [&](int sample) {
      return breaks[k] + (breaks[k + 1] - breaks[k]) * std::clamp(1.0 * sample / samples, 1e-9, 1 - 1e-9);
    };
    for (int d = 0; d < 2; ++d) {
      const auto rate = [&](double t) { return curve.point(t).along[d]; };
      for (int sample = 0; sample < samples; ++sample) {
        const auto [low, high] = std::minmax({rate(t_of(sample)), rate(t_of(sample + 1))});
        if (low < 0 && high >= 0 && high - low > standstill)
          found.push_back(zero_between(rate, t_of(sample), t_of(sample + 1)));
      }
    }
  }
  std::ranges::sort(found);
  return found;
}

double speed_in_middle(const ParameterCurve& curve) {
  return std::hypot(curve.point(0.47).along[0], curve.point(0.47).along[1]);
}

}  // namespace

double Arc::t_where(int direction, double value) const {
  const double rise = ends[1][direction] - ends[0][direction];
  if ((value - ends[0][direction]) * rise <= 0) return t[0];
  if ((value - ends[1][direction]) * rise >= 0) return t[1];

  // Newton's steps, kept inside a bracket that shrinks.
  auto [low, high] = t;
  double guess = low + (high - low) * (value - ends[0][direction]) / rise;
  for (int iteration = 0; iteration < 60; ++iteration) {
    const CurvePoint point = curve.point(guess);
    const double miss = value - point.at[direction];
    if (std::abs(miss) < 1e-15) break;
    (miss * rise > 0 ? low : high) = guess;
    guess += miss / point.along[direction];
    if (!(guess > low && guess < high)) guess = (low + high) / 2;
  }
  return guess;
}

Region::Region(const std::vector<Loop>& loops) {
  for (const Loop& loop : loops) {
    for (std::size_t k = 0; k < loop.size(); ++k) {
      add(loop[k]);
      const Parameter end = arcs_.back().ends[1];
      const Parameter next = loop[(k + 1) % loop.size()].at(0);
      if (std::hypot(end[0] - next[0], end[1] - next[1]) < 1e-12)
        arcs_.back().ends[1] = next;
      else
        arcs_.push_back({straight_curve(end, next), {0, 1}, {end, next}});
    }
  }
}

void Region::add(const ParameterCurve& curve) {
  const std::vector<double> t = turning_points(curve);
  for (std::size_t k = 0; k + 1 < t.size(); ++k)
    arcs_.push_back({curve, {t[k], t[k + 1]}, {curve.at(t[k]), curve.at(t[k + 1])}});
}

bool Region::contains(const Parameter& at) const {
  const auto is_below = [&](const Arc& arc) {
    return arc.spans(at[0]) && arc.lowest(1) <= at[1] && (arc.highest(1) <= at[1] || arc.v_at(at[0]) <= at[1]);
  };
  return std::ranges::count_if(arcs_, is_below) % 2 == 1;
}

std::array<Parameter, 2> Region::bounds() const {
  std::array<Parameter, 2> box = {arcs_[0].ends[0], arcs_[0].ends[0]};
  for (const Arc& arc : arcs_) {
    for (int d = 0; d < 2; ++d) {
      box[0][d] = std::min(box[0][d], arc.lowest(d));
      box[1][d] = std::max(box[1][d], arc.highest(d));
    }
  }
  return box;
}

void turn_left(std::vector<Loop>& loops) {
  const Region region(loops);
  for (Loop& loop : loops) {
    const ParameterCurve& longest = *std::ranges::max_element(loop, {}, speed_in_middle);
    const CurvePoint point = longest.point(0.47);
    const double step = 1e-8 / speed_in_middle(longest);
    if (region.contains({point.at[0] - step * point.outwards[0], point.at[1] - step * point.outwards[1]}))
      continue;

    std::ranges::reverse(loop);
    for (ParameterCurve& curve : loop) curve = curve.reversed();
  }
}

}  // namespace splinedyn::geometry
