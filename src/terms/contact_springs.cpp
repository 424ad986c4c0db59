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
  Finder(const physics::Obstacle& obstacle, const ElementShape& shape, const Survey& survey,
         const std::array<double, fixed_springs>& areas, bool hasty, std::vector<Touch>& touches)
      : obstacle_(obstacle),
        shape_(shape),
        search_(obstacle, shape),
        survey_(survey),
        areas_(areas),
        hasty_(hasty),
        touches_(touches) {}

  double least_gap() const { return least_gap_; }

  /// A rough one is good enough for a spring to start from.
  Spot deepest(const Local& start, const Freedom& free, double enough = 0.1) {
    const Spot spot = search_.deepest(start, free, hasty_ ? enough : 0);
    least_gap_ = std::min(least_gap_, spot.gap);
    return spot;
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
      if (const Spot spot = deepest(crossing.start, axis); !hasty_ || !is_beside_inner_spring(spot.at))
        settle(centre_spring, free, spot, to_beat);
    }
  }

 private:
  /// From there it would only be found again.
  bool is_beside_inner_spring(const Local& at) const {
    if (energies_[centre_spring + fixed_springs] == 0) return false;
    const Local& found = touches_.back().at;
    return std::abs(at[0] - found[0]) < 0.25 && std::abs(at[1] - found[1]) < 0.25;
  }

  /// Lets the sliding spring about a fixed one settle from a point, and keeps that place if it is the best so far.
  void settle(int fixed, const Freedom& free, const Spot& from, double to_beat) {
    double& best = energies_[fixed + fixed_springs];
    if (from.gap >= 0 || 1.5 * areas_[fixed] * from.gap * from.gap <= std::max(to_beat, 1.5 * best)) return;

    to_beat = std::max(to_beat, best * (1 + 1e-6));
    const std::optional<Local> at =
        search_.settle(middle_of(fixed), free, from, hasty_ ? to_beat / areas_[fixed] : 0);
    if (!at) return;
    const Point position = shape_.position(*at);
    const double gap = obstacle_.gap(position).first;
    const double bubble = Bubble(*at, free).value;
    const double energy = areas_[fixed] * bubble * gap * gap;
    if (!(gap < 0 && energy > to_beat)) return;

    if (best > 0) touches_.pop_back();
    best = energy;
    least_gap_ = std::min(least_gap_, gap);
    touches_.push_back({fixed + fixed_springs, free, *at, position, -gap, bubble});
  }

  const physics::Obstacle& obstacle_;
  const ElementShape& shape_;
  ContactSearch search_;
  const Survey& survey_;
  const std::array<double, fixed_springs>& areas_;
  bool hasty_;
  std::vector<Touch>& touches_;
  std::array<double, springs> energies_{};
  double least_gap_ = std::numeric_limits<double>::infinity();
};

}  // namespace

double find_touches(const physics::Obstacle& obstacle, const ElementShape& shape,
                    const std::array<double, fixed_springs>& areas, Probing probing, Search search,
                    std::vector<Touch>& touches) {
  touches.clear();
  if (const double bound = ContactSearch(obstacle, shape).least_gap_bound(); bound >= 0) return bound;

  const Survey survey(obstacle, shape);
  const Freedom everywhere{true, shape.terms[1] > 1};
  const Survey::Prospect whole = survey.prospect(centre_spring, everywhere);
  if (whole.least_gap >= 0) return whole.least_gap;

  Finder finder(obstacle, shape, survey, areas, search == Search::hasty, touches);
  finder.press_fixed_springs();
  if (probing == Probing::fixed_only) return finder.least_gap();
  if (probing == Probing::deepest_point) finder.deepest(whole.start, everywhere, 0);
  if (everywhere[1]) finder.slide_along_sides();
  finder.slide_inside(whole, everywhere);

  // A search may have found a least gap that is only local.
  return finder.least_gap() > 0 ? finder.least_gap() / 2 : finder.least_gap();
}

}  // namespace splinedyn::terms
