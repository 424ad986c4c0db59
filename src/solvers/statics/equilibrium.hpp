// The equations of statics at one load factor, in the coordinates that the constraints leave free. On a path in
// time, that factor is the position of its model::Clock.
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

bool has_friction(const model::CheckedProblem& problem);

/// `linear` drops the geometric nonlinearity of a shell.
bool has_symmetric_tangent(const model::Discretization& model, bool linear);

/// The rigid motions that the supports leave for the obstacles to hold. With any, the structure floats.
int loose_motions(const model::Discretization& model);

/// All of it is collective.
class Equilibrium {
 public:
  /// Why Newton's method has found none. The second is set if that is the fault of the linear solver.
  struct Failure {
    std::string newton, linear;
  };

  /// The model must have been started with a static clock. The solver is borrowed.
  Equilibrium(model::DiscreteModel& model, SNES newton);

  /// Whether the solution is linear in the loads, and whether it is also proportional to the factor.
  bool linear() const { return model_.linear() && model_.problem().contacts.empty(); }
  bool proportional() const { return linear() && model_.regime()->clock.is_load_factor(); }
  bool floats() const { return floats_; }

  /// What round-off leaves of the forces on a structure that floats.
  double force_noise() const { return force_noise_; }

  petsc::Vector make_coordinates() const { return reduction_.make_vector(); }
  petsc::Vector displacement(Vec q, double factor) const;
  /// The loads less the internal force, on all coefficients.
  petsc::Vector out_of_balance(Vec q, double factor, Update update);

  /// With `Update::frozen` it is the elastic one.
  void assemble_tangent(Vec q, double factor, Update response = Update::trial);
  /// Brings q to equilibrium, proves that by a correction of its own, and leaves the tangent there.
  /// With `Update::frozen`, nothing yields any further.
  std::optional<Failure> solve(Vec q, double factor, Update response = Update::trial);

  /// Likewise with a spring on each coordinate, which is slack at the given q. Nothing yields.
  std::optional<Failure> solve_against(Vec springs, Vec q, double factor);

  // These use the last tangent.
  /// The change of the solution with the load factor, as that leaves its value or arrives at it.
  enum class Course { leaving, arriving };
  TangentSolver::Answer direction(Vec q, double factor, Course course = Course::leaving);

  /// What Newton's method would subtract from q.
  TangentSolver::Answer correction(Vec q, double factor);
  /// That of the unloaded structure. Throws if there is none.
  petsc::Vector first_direction();
  /// The change of the solution with the logarithm of the contact penalty.
  TangentSolver::Answer penalty_direction(Vec q, double factor);
  Stability stability();
  std::optional<int> unstable_modes() { return tangent_solver_->unstable_modes(); }

 private:
  std::optional<Failure> iterate(Vec q, double factor);
  void residual(Vec q, double factor, Vec r);
  void refine(TangentSolver::Answer& solution);
  double share_without_leap(Vec q, Vec step);
  double share_until_contact(Vec q, Vec step, double shortening);
  void shorten(Vec q, Vec step);
  petsc::Vector expanded(Vec q) const;
  void add_lifts();
  void hold_lightly();
  double imbalance(Vec q, double factor);
  bool is_held(Vec q, double factor);
  void stop_steps_at_contact();

  model::DiscreteModel& model_;
  const constraints::Reduction& reduction_;
  bool symmetric_;
  SNES newton_;
  petsc::Matrix tangent_;
  std::optional<Multigrid> multigrid_;
  std::optional<TangentSolver> tangent_solver_;
  std::vector<std::pair<const Support*, model::SupportLift>> lifts_;
  bool floats_;
  double force_noise_ = 0;
  double trial_factor_ = 0;  ///< for the callbacks of Newton's method
  Update response_ = Update::trial;
  petsc::Vector springs_, anchor_;  ///< null but within `solve_against`
};

}  // namespace splinedyn::solvers
