// The owning handle of SLEPc's eigensolver.
#pragma once

#include <slepceps.h>

#include "core/petsc.hpp"

namespace splinedyn::petsc {

using EigenSolver = Handle<EPS, EPSDestroy>;

/// Starts SLEPc if the program has started only PETSc. Throws if it has not even done that.
inline void require_started() {
  PetscBool started = PETSC_FALSE;
  check(PetscInitialized(&started));
  if (started == PETSC_FALSE) throw input_error("PETSc has not been started; call PetscInitialize first");
  check(SlepcInitializeNoArguments());
}

}  // namespace splinedyn::petsc
