// The equations of statics at one load factor, in the coordinates that the constraints leave free.
#pragma once

#include <petscsnes.h>

#include <optional>

#include "model/discrete_model.hpp"
#include "solvers/statics/multigrid.hpp"
#include "solvers/statics/tangent_solver.hpp"

namespace splinedyn::solvers {

using NewtonSolver = petsc::Handle<SNES, SNESDestroy>;

/// With the defaults and the -snes_*, -ksp_* and -pc_* options.
NewtonSolver make_newton_solver(MPI_Comm comm, bool symmetric, const std::string& prefix);

KSP linear_solver_of(SNES newton);

/// `linear` drops the geometric nonlinearity of a shell.
bool has_symmetric_tangent(const model::Discretization& model, bool linear);

/// All of it is collective.
class Equilibrium {
 public:
  /// Why Newton's method has found none. The second is set if that is the fault of the linear solver.
  struct Failure {
    std::string newton, linear;
  };

  /// The model must have been started for a load factor. The solver is borrowed.
  Equilibrium(model::DiscreteModel& model, SNES newton);

  /// Whether the solution is proportional to the load factor.
  bool linear() const { return model_.linear() && model_.problem().contacts.empty(); }

  petsc::Vector make_coordinates() const { return reduction_.make_vector(); }
  petsc::Vector displacement(Vec q, double factor) const;
  /// The loads less the internal force, on all coefficients.
  petsc::Vector out_of_balance(Vec q, double factor, Update update);

  void assemble_tangent(Vec q, double factor);
  /// Brings q to equilibrium, proves that by a correction of its own, and leaves the tangent there.
  /// With `Update::frozen`, nothing yields any further.
  std::optional<Failure> solve(Vec q, double factor, Update response = Update::trial);

  // These use the last tangent.
  /// The change of the solution with the load factor.
  TangentSolver::Answer direction(Vec q, double factor);
  /// That of the unloaded structure. Throws if there is none.
  petsc::Vector first_direction();
  /// The change of the solution with the logarithm of the contact penalty.
  TangentSolver::Answer penalty_direction(Vec q, double factor);
  Stability stability() { return tangent_solver_->stability(); }

 private:
  std::optional<Failure> iterate(Vec q, double factor);
  void residual(Vec q, double factor, Vec r);
  void refine(TangentSolver::Answer& solution);
  double share_without_leap(Vec q, Vec step);
  double share_until_contact(Vec q, Vec step);
  void stop_steps_at_contact();

  model::DiscreteModel& model_;
  const constraints::Reduction& reduction_;
  bool symmetric_;
  SNES newton_;
  petsc::Matrix tangent_;
  std::optional<Multigrid> multigrid_;
  std::optional<TangentSolver> tangent_solver_;
  petsc::Vector lift_;
  double trial_factor_ = 0;  ///< for the callbacks of Newton's method
  Update response_ = Update::trial;
};

}  // namespace splinedyn::solvers
