#include "mass/mass.hpp"

#include "core/error.hpp"

namespace splinedyn::mass {

using petsc::check;

petsc::Krylov make_mass_solver(MPI_Comm comm, const std::optional<std::string>& prefix) {
  petsc::Krylov solver;
  check(KSPCreate(comm, solver.out()));
  // The preconditioner holds the constraints, so it is singular: only its image of the residual goes to zero.
  check(KSPSetType(solver, KSPGMRES));
  check(KSPSetTolerances(solver, 1e-12, petsc::unchanged, petsc::unchanged, 5000));
  PC pc = nullptr;
  check(KSPGetPC(solver, &pc));
  check(PCSetType(pc, PCSHELL));
  if (!prefix) return solver;

  check(KSPSetOptionsPrefix(solver, petsc::prefix_or_null(*prefix)));
  check(KSPSetFromOptions(solver));
  if (!petsc::has_type(pc, PCSHELL))
    throw option_error(*prefix + "pc_type",
                       "the preconditioner of the consistent mass holds the constraints, and cannot be replaced");
  return solver;
}

const std::vector<LocalMass>& Mass::locals() const {
  static const std::vector<LocalMass> none;
  return none;
}

void Mass::support_force(Vec f, Vec supplied) {
  const petsc::Vector acceleration = petsc::zero_like(f);
  apply_inverse(f, acceleration);
  apply(acceleration, supplied);
  check(VecAXPY(supplied, -1, f));
}

}  // namespace splinedyn::mass
