// Shares constraint rows among the ranks, in short runs that are the same on any number of ranks.
#pragma once

#include "constraints/shared_rows.hpp"

namespace splinedyn::constraints {

/// A run is a stretch of one edge in one component. It belongs to a rank that has some of its coefficients. With
/// a row, `rows` must have all the others of its pieces that are to be shared. Nothing here communicates.
std::vector<Claim> lay_out(const space::Space& space, const std::vector<const Row*>& rows);

}  // namespace splinedyn::constraints
