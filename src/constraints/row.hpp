// One linear condition on the coefficients.
#pragma once

#include <array>
#include <functional>

#include "space/functional.hpp"

namespace splinedyn::constraints {

/// Names a row in the same way on any number of ranks, and gives the order of the elimination: a stage, the
/// support or the joint that the row comes from, and its place among the rows of that.
using Turn = std::array<int, 3>;

/// A row of A with the same row of T. It touches one piece or two.
struct Row {
  space::Functional functional;
  int support = -1;         ///< the user's condition that it belongs to, if any
  Point trial_shift{};      ///< its values for unit translations along the axes
  Point test_shift{};       ///< the same in the test functions
  bool separable = false;   ///< whether a SideRule stands for it too
  double tolerance = 1e-4;  ///< it is dropped if earlier rows imply it to this accuracy
  bool weak = false;        ///< whether it is one of those that hold an edge weakly
  Turn turn{};

  const space::Dof& first() const { return functional.begin()->first; }
  std::array<int, 2> pieces() const { return {first().piece, functional.rbegin()->first.piece}; }
};

using RowChoice = std::function<bool(const Row&)>;

inline bool any_row(const Row&) { return true; }

/// Of the ranks that hold a row, the one with its first coefficient speaks for it.
inline bool is_own(const space::Space& space, const Row& row) { return space.owns(space.index(row.first())); }

}  // namespace splinedyn::constraints
