// Whole spectra by LAPACK, in ascending order. All of it is collective.
#pragma once

#include "solvers/modes/eigenpair.hpp"

namespace splinedyn::solvers {

/// Of a x = lambda b x. The second matrix may be null.
std::vector<Eigenpair> dense_pairs(MPI_Comm comm, Mat a, Mat b, bool symmetric);

/// Each eigenvalue has the round-off of the largest.
std::vector<Eigenpair> dense_pairs(const Pencil& pencil);

/// From the inverse problem, M q = mu (K - shift M) q, in which the modes near a negative shift are the accurate
/// ones.
std::vector<Eigenpair> inverted_dense_pairs(const Pencil& pencil, double shift);

}  // namespace splinedyn::solvers
