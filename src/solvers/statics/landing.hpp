// How a structure that nothing holds yet comes to rest on its obstacles.
#pragma once

#include "solvers/statics/equilibrium.hpp"

namespace splinedyn::solvers {

enum class Landing { stuck, falling, at_rest };

/// Lets it sink from q under the loads of `next_factor`, as through a viscous fluid, so that it may tilt, roll and
/// slide on the way. Friction takes each stage as a step, and the material none. q is left at the last. It is
/// collective.
Landing sink_to_rest(model::DiscreteModel& model, Equilibrium& equations, Vec q, double factor,
                     double next_factor);

}  // namespace splinedyn::solvers
