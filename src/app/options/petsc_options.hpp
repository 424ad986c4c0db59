// The options that belong to PETSc and SLEPc.
#pragma once

#include <mpi.h>

#include "app/options/options.hpp"

namespace splinedyn::app {

/// Puts the settings into PETSc's database. It may be called before PETSc starts, so that -log_view takes effect.
void hand_to_petsc(const Options& options, const std::string& prefix = "");

/// Lets every kind of solver read its options, so that one case serves every command, and throws for any option
/// whose value PETSc refuses, or that nobody knows and that is not from ~/.petscrc. Collective.
void check_petsc_options(MPI_Comm comm, const Options& options);

/// The same for the solvers under a prefix, in a program whose database it leaves alone otherwise. Collective.
void check_solver_options(MPI_Comm comm, const Options& options, const std::string& prefix);

/// The settings that are not ours, and that PETSc has not read and will not read.
std::vector<Setting> unknown_options(const Options& options, const std::string& prefix = "");

/// After the solve of a command, the options for the levels and the blocks of its preconditioner that no rank has
/// read. Collective.
std::vector<Setting> unread_inner_options(MPI_Comm comm, const Options& options, const std::string& command);

/// Prints PETSc's help for the solvers of a command. PETSc must have been started with -help.
void show_petsc_help(MPI_Comm comm, const std::string& command);

}  // namespace splinedyn::app
