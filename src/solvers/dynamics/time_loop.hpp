// Explicit dynamics: the steps, and what happens between them. docs/architecture.md walks through one.
#pragma once

#include "solvers/dynamics/impact_records.hpp"
#include "solvers/dynamics/integrator.hpp"
#include "solvers/dynamics/peak_watch.hpp"
#include "solvers/dynamics/run_checks.hpp"
#include "solvers/observer.hpp"

namespace splinedyn::solvers {

/// What a program adds to a run beyond its rows.
struct RunHooks {
  Observer observer;
  int checkpoint_every = 0;
  std::function<void(terms::Checkpoint&)> save{};

  /// It need not be the same on all ranks.
  std::function<bool()> stop_requested = [] { return false; };

  /// A history that began without the moments of the reactions goes on so.
  bool with_moments = true;
};

/// All of it is collective.
class TimeLoop {
 public:
  /// The model must have been started. The stepper is borrowed.
  TimeLoop(model::DiscreteModel& model, DynamicsSettings settings, TS stepper, RunHooks hooks);

  /// One of these two comes before `run`.
  void start();
  void resume(int format, const std::function<void(terms::Checkpoint&)>& load);

  /// Throws if the run diverges. If it is stopped on request, it saves a checkpoint and leaves the control
  /// unfinished.
  void run();

  const StepControl& control() const { return control_; }
  double energy_error() const { return balance_.error(); }

  /// Without the results, the checks and the checkpoints between the steps.
  double seconds_per_step() const;

  petsc::Vector displacement() const;
  petsc::Vector velocity();
  const std::vector<std::pair<std::string, Point>>& obstacle_velocities() const { return obstacle_velocities_; }

  /// Null if the stresses are not wanted, or the law is the user's.
  const PeakWatch* peak_watch() const { return watch_ ? &*watch_ : nullptr; }

  /// Once `run` has returned.
  const std::optional<stress::Peak>& peak() const { return peak_; }

 private:
  void integrate();
  void after_step();
  void write_results(double time_before);
  void look_after_run();
  bool checkpoint_due(bool shortened) const;
  void tell_stepper(double proposed_dt);
  void require_own_clock(double reached) const;

  bool passed(int intervals, double time_before) const;
  void poll();
  void note_obstacles();
  Energy measure(Record& contact_forces);
  void guard(const Energy& energy);
  void guard();
  void write_row();
  void write_frame();
  terms::Checkpoint describe(int format, const StateView<double>& x);
  void save();

  model::DiscreteModel& model_;
  DynamicsSettings settings_;
  TS stepper_;
  RunHooks hooks_;
  Motion motion_;
  petsc::Vector state_;
  StepControl control_;
  EnergyBalance balance_;
  bool leapfrog_;
  bool adaptive_;
  RunChecks checks_;
  ImpactRecords impacts_;
  std::vector<std::pair<std::string, Point>> obstacle_velocities_;  ///< another analysis may start the terms anew
  std::optional<PeakWatch> watch_;
  bool is_watched_ = false;  ///< whether the present step is
  std::optional<stress::Peak> peak_;
  std::function<void()> after_step_;

  double total_mass_;
  bool stopped_ = false;
  double told_dt_ = 0;
  double duration_ = 0;  ///< over which the rows and the frames are spread
  double poll_every_ = 1;
  double guarded_at_ = 0;  ///< the step

  double timed_steps_ = 0;
  double stepping_seconds_ = 0;
  double clock_ = 0;
};

}  // namespace splinedyn::solvers
