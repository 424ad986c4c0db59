#include "terms/contact_springs.hpp"

#include <algorithm>

namespace splinedyn::terms {
namespace {

constexpr int side_points = ElementShape::lattice_side;

/// The gaps on the lattice of an element. They show which searches are worth their cost.
class Survey {
 public:
  Survey(const physics::Obstacle& obstacle, const ElementShape& shape) : positions_(shape.lattice()) {
    for (int k = 0; k < side_points * side_points; ++k) gaps_[k] = obstacle.gap(positions_[k]).first;
  }

  /// A place on the lattice is twice that of a spring.
  static int index_of(int spring) { return 2 * (spring % 3) + 2 * side_points * (spring / 3); }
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
        const double* g = &gaps_[middle + side_points * j + i];
        if (std::abs(i) < across) dip[0] = std::max(dip[0], (g[-1] - 2 * g[0] + g[1]) / 2);
        if (std::abs(j) < up) dip[1] = std::max(dip[1], (g[-side_points] - 2 * g[0] + g[side_points]) / 2);
      }
    }

    // The most that the bubble has within a quarter of the element from each point.
    constexpr std::array<double, 3> bubble{1, 15.0 / 16, 7.0 / 16};
    Prospect best{std::numeric_limits<double>::infinity(), 0, {}};
    for (int j = -up; j <= up; ++j) {
      for (int i = -across; i <= across; ++i) {
        const int k = middle + side_points * j + i;
        const int row = k / side_points;
        const double gap = gaps_[k] - dip[0] - dip[1];
        if (gap < best.least_gap) best = {gap, best.merit, {(k % side_points) / 2.0 - 1, row / 2.0 - 1}};
        if (gap < 0) best.merit = std::max(best.merit, bubble[std::abs(i)] * bubble[std::abs(j)] * gap * gap);
      }
    }
    return best;
  }

 private:
  std::array<Point, std::size_t{side_points} * side_points> positions_;
  std::array<double, std::size_t{side_points} * side_points> gaps_{};
};

/// Gathers the touches of one element.
class Finder {
 public:
  Finder(const ContactSearch& search, const Survey& survey, const std::array<double, fixed_springs>& areas,
         std::vector<Touch>& touches)
      : search_(search), survey_(survey), areas_(areas), touches_(touches) {}

  double least_gap() const { return least_gap_; }

  Gap deepest(const Local& start, const Freedom& free) {
    Gap gap = search_.deepest(start, free);
    least_gap_ = std::min(least_gap_, gap.value);
    return gap;
  }

  void press_fixed_springs() {
    for (int k = 0; k < fixed_springs; ++k) {
      const double gap = survey_.gap(k);
      least_gap_ = std::min(least_gap_, gap);
      if (gap >= 0 || areas_[k] == 0) continue;
      touches_.push_back({k, {false, false}, middle_of(k), survey_.position(k), -gap});
      energies_[k] = areas_[k] * gap * gap;
    }
  }

  void slide_along_sides() {
    for (const int side : {1, 3, 5, 7}) {
      const Freedom free{side == 1 || side == 7, side == 3 || side == 5};
      const Survey::Prospect prospect = survey_.prospect(side, free);
      const double to_beat = side_energy(energies_, side);
      if (areas_[side] * prospect.merit > to_beat) settle(side, free, deepest(prospect.start, free), to_beat);
    }
  }

  void slide_inside(const Survey::Prospect& prospect, const Freedom& free) {
    std::array<double, springs> shares{};
    const double to_beat = combine_springs(energies_, shares);
    if (areas_[centre_spring] * prospect.merit <= to_beat) return;
    settle(centre_spring, free, deepest(prospect.start, free), to_beat);

    // Along a line of contact, the deepest point may be at the wrong end. The line crosses one of the two axes.
    if (!free[1]) return;
    for (const Freedom& axis : {Freedom{true, false}, Freedom{false, true}}) {
      const Survey::Prospect crossing = survey_.prospect(centre_spring, axis);
      if (crossing.least_gap >= 0) continue;
      settle(centre_spring, free, deepest(crossing.start, axis), to_beat);
    }
  }

 private:
  /// Lets the sliding spring about a fixed one settle from a point, and keeps that place if it is the best so far.
  void settle(int fixed, const Freedom& free, const Gap& from, double to_beat) {
    double& best = energies_[fixed + fixed_springs];
    if (from.value >= 0 || 1.5 * areas_[fixed] * from.value * from.value <= std::max(to_beat, 1.5 * best)) return;

    const Gap gap = search_.settle(middle_of(fixed), free, from.at);
    const double bubble = Bubble(gap.at, free).value;
    const double energy = areas_[fixed] * bubble * gap.value * gap.value;
    if (!(gap.value < 0 && energy > std::max(to_beat, best * (1 + 1e-6)))) return;

    if (best > 0) touches_.pop_back();
    best = energy;
    least_gap_ = std::min(least_gap_, gap.value);
    touches_.push_back({fixed + fixed_springs, free, gap.at, gap.x.value, -gap.value, bubble});
  }

  const ContactSearch& search_;
  const Survey& survey_;
  const std::array<double, fixed_springs>& areas_;
  std::vector<Touch>& touches_;
  std::array<double, springs> energies_{};
  double least_gap_ = std::numeric_limits<double>::infinity();
};

}  // namespace

double find_touches(const physics::Obstacle& obstacle, const ElementShape& shape,
                    const std::array<double, fixed_springs>& areas, Probing probing, std::vector<Touch>& touches) {
  touches.clear();
  const ContactSearch search(obstacle, shape);
  if (const double bound = search.least_gap_bound(); bound >= 0) return bound;

  const Survey survey(obstacle, shape);
  const Freedom everywhere{true, shape.terms[1] > 1};
  const Survey::Prospect whole = survey.prospect(centre_spring, everywhere);
  if (whole.least_gap >= 0) return whole.least_gap;

  Finder finder(search, survey, areas, touches);
  finder.press_fixed_springs();
  if (probing == Probing::fixed_only) return finder.least_gap();
  if (probing == Probing::deepest_point) finder.deepest(whole.start, everywhere);
  if (everywhere[1]) finder.slide_along_sides();
  finder.slide_inside(whole, everywhere);

  // A search may have found a least gap that is only local.
  return finder.least_gap() > 0 ? finder.least_gap() / 2 : finder.least_gap();
}

}  // namespace splinedyn::terms
