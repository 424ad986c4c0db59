// The inverse of a matrix that is well conditioned, but for a few places, falls off quickly from its diagonal. So
// each of its columns follows from a small system around it, and few entries matter.
#pragma once

#include <span>

#include "core/petsc.hpp"

namespace splinedyn::constraints {

/// For a symmetric positive definite matrix, which it scales to a unit diagonal. The columns from runs[k] to
/// runs[k + 1] share their small system, and are at most LocalInverse::most_columns.
///
/// Entries are dropped by their value, so the result is the same on any number of ranks, if the runs are. A column
/// is exact to round-off if a few dozen entries can make it so. Otherwise those below 1e-5 of the diagonal go.
/// Null if the inverse falls off too slowly. Collective.
petsc::Matrix sparse_inverse(Mat matrix, std::span<const PetscInt> runs);

}  // namespace splinedyn::constraints
