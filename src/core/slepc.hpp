// The owning handle of SLEPc's eigensolver.
#pragma once

#include <slepceps.h>

#include "core/error.hpp"
#include "core/petsc.hpp"

namespace splinedyn::petsc {

using EigenSolver = Handle<EPS, EPSDestroy>;

/// Starts SLEPc if the program has started only PETSc. Throws if it has not even done that.
inline void require_started(MPI_Comm comm) {
  PetscBool started = PETSC_FALSE;
  check(PetscInitialized(&started));
  if (started == PETSC_FALSE) throw input_error("PETSc has not been started; call PetscInitialize first");
  if (comm == MPI_COMM_NULL) throw input_error("the communicator is null on this rank");
  check(SlepcInitializeNoArguments());
}

inline void require_prefix(const std::string& prefix) {
  if (prefix.starts_with('-') || prefix.find_first_of(" \t\n") != std::string::npos)
    throw input_error("a prefix of options has no dash at its start, and no space");
}

}  // namespace splinedyn::petsc
