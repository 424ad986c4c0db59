// The elimination of rows that are spread over the ranks, with the very result that one rank would get.
//
// Each rank has the rows that touch its pieces, in their turns. All of it is collective.
#pragma once

#include "constraints/echelon.hpp"

namespace splinedyn::constraints {

/// The ascending turns of the chosen ones that earlier chosen ones imply to their tolerance.
std::vector<Turn> implied_among(const space::Space& space, const std::vector<Row>& rows, const RowChoice& chosen);

/// For independent rows. They are those among the unknowns that this rank owns.
Dependents dependents_of(const space::Space& space, const std::vector<Row>& rows);

}  // namespace splinedyn::constraints
