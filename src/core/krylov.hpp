// What every linear solver that obeys the user's options needs.
#pragma once

#include <optional>
#include <string>

#include "core/petsc.hpp"

namespace splinedyn::petsc {

PC preconditioner_of(KSP solver);

/// The value of an option in PETSc's database under the prefix of an object, if it is there. `name` has its dash.
std::optional<std::string> option_of(void* object, const char* name);
std::optional<std::string> option_with_prefix(const char* prefix, const char* name);

/// Whether the preconditioner is a complete factorization, so that one application of it is a solve.
bool is_direct(KSP solver);

/// Reads the options of the preconditioner, and puts GMRES around it unless it is direct. The options of the
/// Krylov method are still to be read, and may say otherwise.
void fit_method_to_preconditioner(KSP solver);

/// The factors of a direct solver by MUMPS, or null for any other. The solver must have its matrix.
Mat mumps_factors(KSP solver);

/// Throws if the last factorization ran out of memory. Collective.
void require_memory(KSP solver);

/// As in "gmres with jacobi".
std::string name_of(KSP solver);

}  // namespace splinedyn::petsc
