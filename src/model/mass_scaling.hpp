// Tells the choice of selective mass what it needs to know of the sections, the joints and the supports.
#pragma once

#include "mass/selective_mass.hpp"
#include "model/discretization.hpp"

namespace splinedyn::model {

/// Collective.
mass::SelectiveMass selective_mass(const Discretization& model, Quadrature quadrature);

}  // namespace splinedyn::model
