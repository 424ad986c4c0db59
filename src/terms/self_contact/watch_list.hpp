// The encounters that may touch soon. Keeping that list costs little while nothing is near.
//
// An *odometer* bounds how far any two nodes have moved against each other. A *search* finds the pairs of lattices
// within about an element. A *survey* takes from the slack of each pair what its own nodes have moved, and lists
// its encounters anew if little is left. The least slack says when the next survey is due. All of these are
// bounds, so no result depends on when they were made.
#pragma once

#include "terms/self_contact/encounters.hpp"

namespace splinedyn::terms {

class WatchList {
 public:
  struct Pair {
    std::array<int, 2> lattices;
    double slack = 0;  ///< a lower bound on the gaps that are not listed
    double due = 0;    ///< the earliest of its encounters
    std::vector<Encounter> encounters{};
  };

  /// The vicinity must outlive it. Collective.
  WatchList(Vicinity& vicinity, MPI_Comm comm);

  /// Lists all encounters within `least_margin`, or more. Returns a lower bound on the other gaps, over all ranks.
  /// The vicinity must have been moved. Collective.
  double survey(double least_margin);

  /// The next survey then starts anew.
  void forget() { skin_ = 0; }

  /// Whether any rank has an encounter.
  bool is_empty() const { return is_empty_; }

  const std::vector<Pair>& pairs() const { return pairs_; }

  /// Those with encounters.
  const std::vector<Pair*>& near_pairs() const { return near_pairs_; }

 private:
  /// The box of what the nodes of a lattice have moved since they were at `before`.
  geometry::Box motion_of(const Lattice& lattice, const std::vector<Point>& before) const;
  double motion_since_search() const;
  void search(double skin);
  void take_motion_from_slacks();
  std::vector<Point> positions() const;

  Vicinity& vicinity_;
  MPI_Comm comm_;
  double element_size_;
  double skin_ = 0;  ///< the distance of the last search
  std::vector<Point> searched_at_, surveyed_at_;
  std::vector<Pair> pairs_;
  std::vector<Pair*> near_pairs_;
  bool is_empty_ = true;
};

}  // namespace splinedyn::terms
