// The mass scheme of a problem on its mesh.
#pragma once

#include "mass/mass.hpp"
#include "model/checked_problem.hpp"

namespace splinedyn::model {

/// Throws for one that would give wrong results. Without `inertia` the mass plays no part, and the test functions
/// stay the trial functions.
mass::MassScheme choose_scheme(const CheckedProblem& problem, const space::Space& space, bool inertia,
                               const Warn& warn);

}  // namespace splinedyn::model
