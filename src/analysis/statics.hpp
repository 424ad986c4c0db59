// Equilibrium under a load that grows in steps.
#pragma once

#include <petscsnes.h>

#include "analysis/contacts.hpp"
#include "analysis/loads.hpp"
#include "analysis/observer.hpp"
#include "space/reduction.hpp"

namespace splinedyn::analysis {

struct StaticsSettings {
  bool linear = false;  ///< the kinematics
  int steps = 10;
  int frames = 20;
};

using NewtonSolver = petsc::Handle<SNES, SNESDestroy>;

/// With the defaults and the -snes_*, -ksp_* and -pc_* options.
NewtonSolver make_newton_solver(MPI_Comm comm, bool symmetric);

/// Follows the stable path from the unloaded state. All of it is collective.
class Statics {
 public:
  Statics(const Discretization& model, const StaticsSettings& settings, Observer observer);

  /// Throws where the path ends, after it has reported the last equilibrium.
  void run();

  double load_factor() const { return factor_; }
  Vec displacement() const { return u_; }

 private:
  enum class Outcome { accepted, no_convergence, unstable, jumped };

  void set_displacement(Vec q, double factor);
  void out_of_balance(Vec q, double factor, Update update);
  void residual(Vec q, double factor, Vec r);
  void assemble_tangent(Vec q, double factor);

  /// The change of the solution with the load factor. Null where the tangent is singular or not positive.
  petsc::Vector path_direction(Vec q, double factor);

  Outcome try_step(double factor);
  void accept(Vec q, double factor);
  void follow_path(double goal);
  void report(bool with_frame);

  const Discretization& model_;
  StaticsSettings settings_;
  Observer observer_;
  Structure structure_;
  Loads loads_;
  std::unique_ptr<Contacts> contacts_;
  space::Reduction reduction_;
  bool symmetric_;
  NewtonSolver solver_;
  petsc::Matrix tangent_;
  petsc::Vector lift_, u_, force_, q_, direction_;
  petsc::Vector driving_;  ///< the loads and the reactions at the last equilibrium
  double factor_ = 0;
  double trial_factor_ = 0;
  double increment_ = 1;
  double work_ = 0;
};

}  // namespace splinedyn::analysis
