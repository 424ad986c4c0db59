// Solves a symmetric positive definite system to round-off, where the rows of different ranks hardly couple.
#pragma once

#include "core/petsc.hpp"

namespace splinedyn::petsc {

/// Each rank factors its own block, and conjugate gradients join those. If that takes long, the whole matrix is
/// factored instead. All of it is collective.
class DefiniteSolver {
 public:
  explicit DefiniteSolver(Matrix matrix, int most_iterations = 300);

  /// Throws if the matrix is singular.
  Vector solve(Vec b);

 private:
  void start();

  Matrix matrix_;
  Krylov solver_;  ///< null for a matrix without rows
};

}  // namespace splinedyn::petsc
