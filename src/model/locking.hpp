// Meshes that are too stiff. A curved element that is thin cannot bend without stretching a little, and a plate
// needs some functions to spare at its joints.
#pragma once

#include "model/checked_problem.hpp"
#include "space/space.hpp"

namespace splinedyn::model {

/// Warns if that stretching may take more than a few percent of the energy of the longest bending waves,
/// or if they are lacking.
void warn_of_locking(const CheckedProblem& problem, const space::Space& space, const Warn& warn);

}  // namespace splinedyn::model
