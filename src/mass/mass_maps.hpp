// The mass matrices of one piece and their banded inverses. docs/theory.md has the formulas.
#pragma once

#include "mass/distributed_map.hpp"

namespace splinedyn::mass {

/// The side rules of one piece.
using Rules = std::vector<constraints::SideRule>;

Kronecker approximate_inverses(const space::PieceSpace& piece, int corrections);

/// Those among the rules of all pieces.
Rules rules_on(const std::vector<constraints::SideRule>& all, int piece);

std::vector<spline::EndCondition> conditions_of(const Rules& rules, int component, int direction);

/// For each component a product of two inverses, with the rules projected out.
MapRecipe projected_products(std::vector<Kronecker> inverses, const Rules& rules);

/// The consistent mass for these test functions.
MapRecipe consistent_mass(const space::PieceSpace& piece, space::Test test);

/// The row sums of the Galerkin mass, to the power 1 or -1.
MapRecipe lumped_mass(const space::PieceSpace& piece, double exponent);

struct DualOptions {
  int corrections;
  bool replace;  ///< leaves the rows at the rules unlumped
  bool project;  ///< projects the rules out
};

/// S / m0.
MapRecipe dual_inverse(const space::PieceSpace& piece, int components, DualOptions options, const Rules& rules);

MapRecipe symmetric_dual_inverse(const space::PieceSpace& piece, int corrections);

/// Preconditioners for the consistent mass, as tensor products between two diagonal scalings. The first is the
/// inverse itself, to seven digits, on a separable piece; it cannot hold rules on a slope elsewhere. The second is
/// narrow enough for a projection.
MapRecipe wide_preconditioner(const space::PieceSpace& piece, int components, space::Test test,
                              const Rules& rules);
MapRecipe narrow_preconditioner(const space::PieceSpace& piece, space::Test test);

/// A preconditioner for finding the mass of a lumped dual scheme from its inverse. The consistent mass serves, but
/// at a high degree it is far too light in the high modes.
MapRecipe dual_mass_preconditioner(const space::PieceSpace& piece, space::Test test, int corrections);

}  // namespace splinedyn::mass
