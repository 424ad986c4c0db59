// How a structure that nothing holds yet comes to rest on its obstacles.
#pragma once

#include "solvers/statics/equilibrium.hpp"

namespace splinedyn::solvers {

/// Lets it sink from q under the loads of `next_factor`, as through a viscous fluid, so that it may tilt, roll and
/// slide on the way. `commit` gets each stage, and q is left at the last. Returns whether that is at rest. It is
/// collective.
bool sink_to_rest(model::DiscreteModel& model, Equilibrium& equations, Vec q, double factor, double next_factor,
                  const std::function<void(Vec)>& commit);

}  // namespace splinedyn::solvers
