// Finds constraint rows that the others imply all but exactly, though no single step of an elimination shows it.
//
// They arise where several joints end on the same few coefficients. Such a row adds nothing that is meant, locks
// the joint, and takes the digits from every solve with the rows.
#pragma once

#include <vector>

#include "constraints/constraints.hpp"

namespace splinedyn::constraints {

/// Positions of rows of joints to leave out, so that the least singular value gets nearer to `least`. It finds at
/// most one for each piece, so it is to be called again until it finds none.
std::vector<std::size_t> nearly_implied(const std::vector<Row>& rows, double least);

}  // namespace splinedyn::constraints
