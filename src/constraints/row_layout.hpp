// Shares constraint rows among the ranks, in short runs that are the same on any number of ranks.
#pragma once

#include "constraints/constraints.hpp"

namespace splinedyn::constraints {

/// A run is a stretch of one edge in one component. It belongs to a rank that has some of its coefficients.
struct RowLayout {
  std::vector<PetscInt> indices;  ///< of each row in a distributed vector

  /// The index at which each run of this rank starts, and then the end of the last.
  std::vector<PetscInt> runs{0};

  PetscInt local_size() const { return runs.back() - runs.front(); }
};

RowLayout lay_out(const space::Space& space, const std::vector<const Row*>& rows);

}  // namespace splinedyn::constraints
