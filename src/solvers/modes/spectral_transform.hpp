// How SLEPc's eigensolver is set up for a pencil.
#pragma once

#include "core/slepc.hpp"
#include "solvers/modes/pencil.hpp"

namespace splinedyn::solvers {

/// Shift and invert around `shift`, with a direct solver, and then the -eps_* and -st_* options. An `iterative`
/// mass is no matrix. Collective.
petsc::EigenSolver make_eigensolver(MPI_Comm comm, int count, double shift, bool symmetric, bool iterative,
                                    const std::string& prefix);

/// The pencil must outlive the solver. Collective.
void set_pencil(EPS solver, const Pencil& pencil);

/// Throws if it has been asked for an interval.
void refuse_slicing(EPS solver);

}  // namespace splinedyn::solvers
