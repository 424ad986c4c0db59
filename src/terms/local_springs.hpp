// The stiffness that goes with the mass of stiff elements in a shell.
#pragma once

#include <memory>

#include "mass/local_mass.hpp"
#include "terms/term.hpp"

namespace splinedyn::terms {

/// Null if none of them has a spring. Collective.
std::unique_ptr<Term> local_springs(const space::Space& space, const std::vector<mass::LocalMass>& masses);

}  // namespace splinedyn::terms
