// The PETSc time stepper of a Motion, with central difference as a type of its own.
#pragma once

#include <petscts.h>

#include "analysis/motion.hpp"

namespace splinedyn::analysis {

using TimeStepper = petsc::Handle<TS, TSDestroy>;

inline constexpr const char* central_difference = "centraldifference";

/// With the defaults and the -ts_* options. Throws for a type that is not explicit.
TimeStepper make_time_stepper(MPI_Comm comm);

/// Gives the stepper its equations, in the state of a Motion. The motion must outlive it.
void attach(TS stepper, Motion& motion);

bool is_central_difference(TS stepper);
bool is_adaptive(TS stepper);

/// The longest stable step of the scheme on an oscillation, over that of central difference.
double relative_stability(TS stepper);

}  // namespace splinedyn::analysis
