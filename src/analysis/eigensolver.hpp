// The eigenpairs of a pencil, by SLEPc. All of it is collective.
#pragma once

#include <complex>
#include <vector>

#include "analysis/pencil.hpp"

namespace splinedyn::analysis {

struct Eigenpair {
  std::complex<double> value;
  petsc::Vector real, imaginary;  ///< the second is null for a real eigenvalue
  bool dense = false;             ///< whether it has the round-off of the whole spectrum
};

/// The `count` eigenpairs that the options ask for, by default the lowest, in ascending order.
std::vector<Eigenpair> some_eigenpairs(const Pencil& pencil, int count, const Warn& warn);

/// Throws unless the dense matrices of a whole spectrum fit in memory.
void require_room_for_spectrum(MPI_Comm comm, double size);

std::vector<Eigenpair> all_eigenpairs(const Pencil& pencil);

/// |K q - lambda M q| / (|lambda| |M q|), with a floor under the divisor that stands for the round-off in K q and
/// gives rigid modes a scale.
double residual_of(const Pencil& pencil, const Eigenpair& pair);

}  // namespace splinedyn::analysis
