// Whether a model will fit in the memory of its ranks.
#pragma once

#include "model/discretization.hpp"

namespace splinedyn::model {

/// The peak bytes of the rank that needs most, beyond those that it has so far. It needs only the space.
/// The options with the prefix tell whether a matrix will be factored. Collective.
double memory_estimate(const Discretization& model, Purpose purpose, const std::string& prefix = "");

/// Throws if they are not there, or for Purpose::info warns. Collective.
void check_memory(const Discretization& model, Purpose purpose, const std::string& prefix = "");

/// What the mass of stiff elements adds to that estimate, and the same check with it. Collective.
double memory_of_local_masses(const space::Space& space, const std::vector<mass::LocalMass>& masses);
void check_memory(const Discretization& model, const std::vector<mass::LocalMass>& masses);

}  // namespace splinedyn::model
