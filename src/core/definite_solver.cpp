#include "core/definite_solver.hpp"

#include "core/error.hpp"
#include "core/krylov.hpp"

namespace splinedyn::petsc {

DefiniteSolver::DefiniteSolver(Matrix matrix, int most_iterations) : matrix_(std::move(matrix)) {
  PetscInt size = 0;
  check(MatGetSize(matrix_, &size, nullptr));
  if (size == 0) return;
  check(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));

  start();
  check(KSPSetType(solver_, KSPCG));
  check(KSPSetTolerances(solver_, 1e-14, 0, unchanged, most_iterations));
  check(PCSetType(preconditioner_of(solver_), PCBJACOBI));
  check(KSPSetUp(solver_));

  KSP* blocks = nullptr;
  check(PCBJacobiGetSubKSP(preconditioner_of(solver_), nullptr, nullptr, &blocks));
  check(PCSetType(preconditioner_of(blocks[0]), PCCHOLESKY));
  check(PCFactorSetMatOrderingType(preconditioner_of(blocks[0]), MATORDERINGND));
}

/// The prefix keeps the user's options for other solvers away.
void DefiniteSolver::start() {
  check(KSPCreate(PetscObjectComm(matrix_.object()), solver_.out()));
  check(KSPSetOptionsPrefix(solver_, "constraints_"));
  check(KSPSetOperators(solver_, matrix_, matrix_));
}

Vector DefiniteSolver::solve(Vec b) {
  Vector x = zero_like(b);
  if (!solver_) return x;

  // A side that is not finite comes from a diverging run, which the caller reports better.
  const double size = largest_entry(b);
  if (!std::isnormal(size)) return copy_of(b);
  const Vector side = combination(1 / size, b, 0, x);

  const auto converges = [&] {
    check(KSPSolve(solver_, side, x));
    check(VecScale(x, size));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(solver_, &reason));
    return reason > 0;
  };
  if (converges()) return x;

  start();
  check(KSPSetType(solver_, KSPPREONLY));
  use_direct_solver(preconditioner_of(solver_), true);
  if (converges()) return x;
  require_memory(solver_);
  throw solution_error("the system of the constraints is singular");
}

}  // namespace splinedyn::petsc
