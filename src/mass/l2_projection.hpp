// The field of a space that is nearest to a function of position. Collective.
#pragma once

#include "constraints/constraints.hpp"
#include "kernel/integrals.hpp"

namespace splinedyn::mass {

/// The coefficients, under constraints with T = A, that bring `offset` nearest to the field in L2, weighted by the
/// mass per area.
petsc::Vector project(const space::Space& space, const constraints::Constraints& constraints,
                      const kernel::SurfaceField& field, Vec offset);

/// The integrals of the functions times the density and a field.
petsc::Vector momentum_of(const space::Space& space, const kernel::SurfaceField& field);

/// The same for a field of 1 in every component.
petsc::Vector masses_of_functions(const space::Space& space);

}  // namespace splinedyn::mass
