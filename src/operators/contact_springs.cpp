#include "operators/contact_springs.hpp"

#include <algorithm>

namespace splinedyn::operators {
namespace {

constexpr int n = ElementShape::lattice_side;

/// The gaps on the lattice of an element. They show which searches are worth their cost.
class Survey {
 public:
  Survey(const physics::Obstacle& obstacle, const ElementShape& shape) : positions_(shape.lattice()) {
    for (int k = 0; k < n * n; ++k) gaps_[k] = obstacle.gap(positions_[k]).first;
  }

  /// A place on the lattice is twice that of a spring.
  static int index_of(int spring) { return 2 * (spring % 3) + 2 * n * (spring / 3); }
  double gap(int spring) const { return gaps_[index_of(spring)]; }
  const Point& position(int spring) const { return positions_[index_of(spring)]; }

  struct Prospect {
    double least_gap;  ///< what the gap may fall to between the points
    double merit;      ///< and what b d^2 may then reach
    Local start;
  };

  /// For the sliding spring about a fixed one.
  Prospect prospect(int spring, const Freedom& free) const {
    const int middle = index_of(spring);
    const int across = free[0] ? 2 : 0;
    const int up = free[1] ? 2 : 0;

    // Even a gap with a sharp dip, as under a small ball, stays within half of its second difference.
    std::array<double, 2> dip{};
    for (int j = -up; j <= up; ++j) {
      for (int i = -across; i <= across; ++i) {
        const double* g = &gaps_[middle + n * j + i];
        if (std::abs(i) < across) dip[0] = std::max(dip[0], (g[-1] - 2 * g[0] + g[1]) / 2);
        if (std::abs(j) < up) dip[1] = std::max(dip[1], (g[-n] - 2 * g[0] + g[n]) / 2);
      }
    }

    // The most that the bubble has within a quarter of the element from each point.
    constexpr std::array<double, 3> bubble{1, 15.0 / 16, 7.0 / 16};
    Prospect best{std::numeric_limits<double>::infinity(), 0, {}};
    for (int j = -up; j <= up; ++j) {
      for (int i = -across; i <= across; ++i) {
        const int k = middle + n * j + i;
        const int row = k / n;
        const double gap = gaps_[k] - dip[0] - dip[1];
        if (gap < best.least_gap) best = {gap, best.merit, {(k % n) / 2.0 - 1, row / 2.0 - 1}};
        if (gap < 0) best.merit = std::max(best.merit, bubble[std::abs(i)] * bubble[std::abs(j)] * gap * gap);
      }
    }
    return best;
  }

 private:
  std::array<Point, std::size_t{n} * n> positions_;
  std::array<double, std::size_t{n} * n> gaps_{};
};

}  // namespace

double find_touches(const physics::Obstacle& obstacle, const ElementShape& shape,
                    const std::array<double, fixed_springs>& areas, bool exact, std::vector<Touch>& touches) {
  touches.clear();
  const ContactSearch search(obstacle, shape);
  if (const double bound = search.least_gap_bound(); bound >= 0) return bound;

  const Survey survey(obstacle, shape);
  const Freedom everywhere{true, shape.terms[1] > 1};
  const Survey::Prospect whole = survey.prospect(centre_spring, everywhere);
  if (whole.least_gap >= 0) return whole.least_gap;

  std::array<double, springs> energies{};
  double least = 0;
  for (int k = 0; k < fixed_springs; ++k) {
    if (survey.gap(k) >= 0 || areas[k] == 0) continue;
    touches.push_back({k, {false, false}, middle_of(k), survey.position(k), -survey.gap(k)});
    energies[k] = areas[k] * survey.gap(k) * survey.gap(k);
    least = std::min(least, survey.gap(k));
  }
  if (exact || touches.empty()) {
    // The search may have found a least gap that is only local.
    const double deepest = search.deepest(whole.start, everywhere).value;
    if (deepest >= 0 && touches.empty()) return deepest / 2;
    least = std::min(least, deepest);
  }

  const auto slide = [&](int k, const Freedom& free, const Survey::Prospect& prospect, double to_beat) {
    if (areas[k] * prospect.merit <= to_beat) return;
    const Gap deepest = search.deepest(prospect.start, free);
    least = std::min(least, deepest.value);
    if (deepest.value >= 0 || areas[k] * deepest.value * deepest.value <= to_beat) return;

    const Gap gap = search.settle(middle_of(k), free, deepest.at);
    const double bubble = Bubble(gap.at, free).value;
    const double energy = areas[k] * bubble * gap.value * gap.value;
    if (!(gap.value < 0 && energy > to_beat)) return;
    energies[k + fixed_springs] = energy;
    touches.push_back({k + fixed_springs, free, gap.at, gap.x.value, -gap.value, bubble});
  };

  for (const int side : {1, 3, 5, 7}) {
    const Freedom free{side == 1 || side == 7, side == 3 || side == 5};
    if (everywhere[1]) slide(side, free, survey.prospect(side, free), side_energy(energies, side));
  }
  std::array<double, springs> shares{};
  slide(centre_spring, everywhere, whole, combine_springs(energies, shares));
  return least;
}

}  // namespace splinedyn::operators
