// The PETSc time stepper of a Motion, with central difference as a type of its own.
#pragma once

#include <petscts.h>

#include "solvers/dynamics/motion.hpp"

namespace splinedyn::solvers {

using TimeStepper = petsc::Handle<TS, TSDestroy>;

inline constexpr const char* central_difference = "centraldifference";

/// With the step and the end of the settings, and then the -ts_* options. Throws for a type that is not explicit.
TimeStepper make_time_stepper(MPI_Comm comm, const DynamicsSettings& settings, const std::string& prefix);

/// The settings with the step and the end that the stepper has now. It throws likewise.
DynamicsSettings settings_in_force(TS stepper, DynamicsSettings settings);

/// Whether it still ends at the time and at the step of these settings.
bool has_limits_of(TS stepper, const DynamicsSettings& settings);

/// Has the stepper call a function after each step, before any that the user has given it. The function must last.
void call_after_each_step(TS stepper, std::function<void()>& function);

/// Gives the stepper its equations, in the state of a Motion. The motion must outlive it.
void attach(TS stepper, Motion& motion);

bool is_central_difference(TS stepper);
bool is_adaptive(TS stepper);

/// The longest stable step of the scheme on an oscillation, over that of central difference.
double relative_stability(TS stepper);

}  // namespace splinedyn::solvers
