// The stiffness K + factor G of a shell under a multiple of its loads, in the coordinates that its constraints
// leave free. G stems from the membrane forces of the linear solution, and from the pressures that follow the
// shell.
#pragma once

#include "solvers/statics/equilibrium.hpp"

namespace splinedyn::solvers {

/// All of it is collective.
class LoadedStiffness {
 public:
  /// It starts the model anew, and solves for the loads.
  LoadedStiffness(model::DiscreteModel& model, const std::string& prefix);

  /// Of the linear solution: the largest coefficient, and the root of the mean square of the membrane strain.
  double displacement() const { return displacement_; }
  double strain() const { return strain_; }

  /// As that of Softening.
  bool symmetric() const { return symmetric_; }

  /// -G.
  Mat softening() const { return softening_; }

  /// K as an operator, by the forces of the elements. Between smooth fields it has far less round-off.
  petsc::Matrix unassembled() const;

  /// Factors it, and returns whether its symmetric part is positive. If so, no lower factor makes it singular.
  bool load(double factor);

  /// y = (K + factor G)^-1 (-G) x, for the last factor. Its eigenvalues are 1 / (buckling factor - that one).
  void iterate(Vec x, Vec y);

  /// The share by which that changes for a mode if G is transposed.
  double skew(Vec mode);

 private:
  petsc::Vector solve(Vec force);

  model::DiscreteModel& model_;
  const constraints::Reduction& reduction_;
  double displacement_ = 0, strain_ = 0;
  bool symmetric_ = true;
  petsc::Matrix elastic_, softening_, loaded_;
  NewtonSolver newton_;  ///< for its linear solver
  std::optional<TangentSolver> solver_;
};

}  // namespace splinedyn::solvers
