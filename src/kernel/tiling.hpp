// Cuts the boxes of a rank into the tiles of a BoxKernel, and fills their SIMD lanes across small pieces.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <vector>

#include "kernel/axis_table.hpp"
#include "space/space.hpp"

namespace splinedyn::kernel {

/// The rule on each span of a basis.
using RuleChoice = std::function<spline::Rule(const spline::Basis&)>;

spline::Rule full_rule(const spline::Basis& basis);

/// For each piece, the first of those that a visitor treats alike, as by one law. Empty if it treats all alike.
using Kinds = std::vector<int>;

/// Pieces are alike if their keys are equal.
template <class Key>
Kinds kinds_of(const std::vector<Key>& keys) {
  std::map<Key, int> firsts;
  Kinds kinds;
  for (const Key& key : keys) kinds.push_back(firsts.try_emplace(key, std::ssize(kinds)).first->second);
  return kinds;
}

/// What one lane works on.
struct Seat {
  int box;  ///< among the local ones
  int piece;
  int span_u;
};

/// Consecutive spans along u of one box, in consecutive lanes.
struct Strip {
  int box;
  int span_u;  ///< the first
  int lane;    ///< of that span
  int count;

  Simd::batch_bool_type mask() const;
};

/// The spans along u that share a register. What whole registers leave of a box joins the rest of boxes of the
/// same kind, if all is the same along v, and along u the degree and the number of points.
struct Group {
  std::vector<Strip> strips;
  std::array<Seat, lanes> seats;  ///< spare lanes repeat the last
  int used_lanes;
  int kind;
  int first_span_v;
  const AxisTable<Simd>* u;
  const AxisTable<double>* v;
  bool weighs_trial, weighs_test;  ///< whether these weights are not separable, and so not in the tables
};

/// Spans along v that follow each other, none of them empty, and with regular elements in the same lanes.
struct Stretch {
  int begin, end;
  bool is_masked;  ///< whether a lane has none
  Simd mask;       ///< 1 where it has, and otherwise 0
};

/// A group, by few enough spans along v for their lines to stay in the cache.
struct Tile {
  static constexpr int most_spans = 16;

  int group;
  int begin;  ///< counted from the box
  int end;
  bool interior;  ///< whether the rank owns all its coefficients
  std::vector<Stretch> stretches{};
  std::size_t first = 0;  ///< point
};

class Tiling {
 public:
  Tiling(const space::Space& space, const RuleChoice& rule, space::Test test, const Kinds& kinds);
  Tiling(const Tiling&) = delete;
  Tiling& operator=(const Tiling&) = delete;

  const std::vector<Group>& groups() const { return groups_; }

  /// Those that need no halo come first, so that they can run while it travels.
  const std::vector<Tile>& tiles() const { return tiles_; }

  /// The number of points, in SIMD registers.
  std::size_t points() const { return points_; }

  std::array<int, 2> points_per_span(int piece) const { return points_per_span_[piece]; }

 private:
  void add_tiles(const space::Space& space, int group);
  void number_points(const space::Space& space);

  // Equal tables are kept once. Those of small pieces would take a tenth of the cache.
  std::set<AxisTable<Simd>> tables_u_;
  std::set<AxisTable<double>> tables_v_;
  std::vector<std::array<int, 2>> points_per_span_;
  std::vector<Group> groups_;
  std::vector<Tile> tiles_;
  std::size_t points_ = 0;
};

}  // namespace splinedyn::kernel
