// Solves with the tangent of a structure, proves the answer, and tells whether the structure is stable.
#pragma once

#include <optional>
#include <string>

#include "core/krylov.hpp"

namespace splinedyn::solvers {

enum class Stability {
  stable,
  unstable,
  unproven,  ///< the tangent is not symmetric: no real eigenvalue has crossed zero, but a flutter would go unseen
  unchecked  ///< the solver is iterative
};

/// All of it is collective.
class TangentSolver {
 public:
  struct Answer {
    petsc::Vector x;      ///< null if there is none
    double noise = 0;     ///< the share of x that round-off leaves open
    std::string failure;  ///< if there is none and the solver is at fault, and not the matrix
  };

  /// The solver and the matrix are borrowed. The entries of the matrix may change between the calls.
  TangentSolver(KSP solver, Mat tangent, bool symmetric);

  /// Repeats the solver on the true residual until that is small, whatever its options are.
  Answer solve(Vec b);
  /// After a factorization has failed, PETSc would attempt no other. This makes it, and returns whether the cause
  /// was a work space that is now larger. Throws if memory has run out.
  bool revive();
  /// These are for after a solve. The second asks about the symmetric part, and needs a direct solver.
  Stability stability();
  bool is_positive() { return negative_directions() == 0; }

  /// The negative eigenvalues. An unsymmetric tangent shows at most one, and an iterative solver nothing.
  std::optional<int> unstable_modes();

 private:
  bool factors_show_inertia() const;
  PetscInt negative_directions();
  bool has_negative_eigenvalue(PetscInt candidates);

  KSP solver_;
  Mat tangent_;
  bool symmetric_;
  int work_space_ = 60;  ///< what MUMPS adds to its estimate, in percent
};

}  // namespace splinedyn::solvers
