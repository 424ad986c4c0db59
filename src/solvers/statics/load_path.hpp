// Equilibrium under a load that grows in steps, or that follows its amplitudes.
#pragma once

#include "solvers/statics/path.hpp"

namespace splinedyn::solvers {

/// Follows the stable path. Its load factor is the position of the clock, and so runs from 0 to 1.
class LoadPath final : public Path {
 public:
  LoadPath(model::DiscreteModel& model, StaticsSettings settings, SNES newton, Observer observer);

  void run() override;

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
  bool is_adrift();
  bool strays(const State& next);
  Outcome try_step(double factor);
  void accept(State next);
  void set_out();
  double next_stop() const;
  Outcome try_step_safely(double factor);
  Outcome try_landing(double factor);
  bool is_at_turn() const;
  void follow_path(double goal);
  [[noreturn]] void give_up(Outcome outcome);
  void report_now(bool with_frame);

  std::vector<double> turns_;  ///< no step passes over these load factors
  State now_;
  double goal_ = 0;  ///< the next load factor to be reported
  double increment_ = 1;
  double least_increment_ = 0;
  long attempts_ = 0;
  std::string trouble_;  ///< why the last step failed
};

}  // namespace splinedyn::solvers
