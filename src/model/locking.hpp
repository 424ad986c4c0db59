// Membrane locking: a curved element that is thin cannot bend without stretching a little, and is then too stiff.
#pragma once

#include "model/checked_problem.hpp"
#include "space/space.hpp"

namespace splinedyn::model {

/// Warns if that stretching may take more than a few percent of the energy of the longest bending waves.
void warn_of_locking(const CheckedProblem& problem, const space::Space& space, const Warn& warn);

}  // namespace splinedyn::model
