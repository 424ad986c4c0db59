// The mass matrices of one patch and their banded inverses. docs/theory.md has the formulas.
#pragma once

#include "operators/distributed_map.hpp"

namespace splinedyn::operators {

/// The side rules of one patch.
using Rules = std::vector<space::SideRule>;

/// The consistent mass for these test functions.
MapRecipe consistent_mass(const space::PatchSpace& patch, space::Test test);

/// The row sums of the Galerkin mass, to the power 1 or -1.
MapRecipe lumped_mass(const space::PatchSpace& patch, double exponent);

struct DualOptions {
  int corrections;
  bool replace;  ///< leaves the rows at the rules unlumped
  bool project;  ///< projects the rules out
};

/// S / m0.
MapRecipe dual_inverse(const space::PatchSpace& patch, int components, DualOptions options, const Rules& rules);

MapRecipe symmetric_dual_inverse(const space::PatchSpace& patch, int corrections);

/// Preconditioners for the consistent mass, as tensor products between two diagonal scalings. The first is the
/// inverse itself, to seven digits, on a separable patch; it cannot hold rules on a slope elsewhere. The second is
/// narrow enough for a projection.
MapRecipe wide_preconditioner(const space::PatchSpace& patch, int components, space::Test test,
                              const Rules& rules);
MapRecipe narrow_preconditioner(const space::PatchSpace& patch, space::Test test);

/// A preconditioner for finding the mass of a lumped dual scheme from its inverse. The consistent mass serves, but
/// at a high degree it is far too light in the high modes.
MapRecipe dual_mass_preconditioner(const space::PatchSpace& patch, space::Test test, int corrections);

}  // namespace splinedyn::operators
