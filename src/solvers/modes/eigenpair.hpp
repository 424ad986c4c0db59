// An eigenvalue with its vector, and how well they solve a pencil. All of it is collective.
#pragma once

#include <complex>
#include <vector>

#include "core/slepc.hpp"
#include "solvers/modes/pencil.hpp"

namespace splinedyn::solvers {

struct Eigenpair {
  std::complex<double> value;
  petsc::Vector real, imaginary;  ///< the second is null for a real eigenvalue
  bool dense = false;             ///< whether it has the round-off of the whole spectrum
};

std::vector<Eigenpair> converged_pairs(EPS solver);

/// The larger part of its vector on all coefficients, the largest of which is 1.
petsc::Vector shape_of(model::DiscreteModel& model, const Eigenpair& pair);

/// By the real part.
void sort_ascending(std::vector<Eigenpair>& pairs);

/// |K q - lambda M q| / (|lambda| |M q|), with a floor under the divisor that stands for the round-off in K q and
/// gives rigid modes a scale. `least` stands in for a smaller |lambda|.
double residual_of(const Pencil& pencil, const Eigenpair& pair, double least = 0);

}  // namespace splinedyn::solvers
