// Equilibrium under a load that grows in steps.
#pragma once

#include "solvers/observer.hpp"
#include "solvers/statics/static_contact.hpp"

namespace splinedyn::solvers {

/// Follows the stable path from the unloaded state. All of it is collective.
class LoadPath {
 public:
  /// The model must have been started for a load factor. The solver is borrowed.
  LoadPath(model::DiscreteModel& model, StaticsSettings settings, SNES newton, Observer observer);

  /// Throws where the path ends, after it has reported the last equilibrium.
  void run();

  double load_factor() const { return now_.factor; }
  petsc::Vector displacement() const { return equations_.displacement(now_.q, now_.factor); }

  /// Whether every equilibrium so far has been shown to be stable. A linear analysis cannot see buckling.
  bool stability_checked() const { return checked_; }

 private:
  /// A point of the path.
  struct State {
    double factor = 0;
    petsc::Vector q;
    petsc::Vector direction;  ///< the change of q with the factor
    StaticContact::Give give{};
    double stiffened_by = 0;  ///< how far a higher penalty has moved q
    Stability stability = Stability::stable;
  };

  enum class Outcome { accepted, no_convergence, solver_failed, unstable, jumped };

  void start();
  bool strays(const State& next) const;
  Outcome try_step(double factor);
  void accept(State next);
  double next_stop() const;
  Outcome try_step_safely(double factor);
  void follow_path(double goal);
  [[noreturn]] void give_up(Outcome outcome);
  void report(bool with_frame);
  void warn_of_doubts();

  model::DiscreteModel& model_;
  StaticsSettings settings_;
  Observer observer_;
  Equilibrium equations_;
  StaticContact contact_;
  std::vector<double> turns_;  ///< no step passes over these load factors
  double stroke_;              ///< the furthest that an obstacle moves
  State now_;
  petsc::Vector supplied_;  ///< what the supports have to supply at the last equilibrium
  petsc::Vector driving_;   ///< the loads and the reactions at the last equilibrium
  double goal_ = 0;         ///< the next load factor to be reported
  double increment_ = 1;
  double least_increment_ = 0;
  double work_ = 0;
  long attempts_ = 0;
  std::string trouble_;  ///< why the last step failed
  bool checked_ = false;
  double softness_ = 0;  ///< the largest among the reported states
};

/// Throws for what statics cannot solve, and warns of what it leaves out. It is cheap.
void check_statics(const model::Discretization& model, const StaticsSettings& settings,
                   const char* command = "static");

}  // namespace splinedyn::solvers
