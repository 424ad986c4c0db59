// Explicit dynamics: the steps, and what happens between them.
#pragma once

#include <optional>

#include "analysis/energy_balance.hpp"
#include "analysis/integrator.hpp"
#include "analysis/observer.hpp"
#include "analysis/run_checks.hpp"

namespace splinedyn::analysis {

struct DynamicsSettings {
  StepSettings steps;
  int rows = 500;
  int frames = 20;
  bool reactions = false;
  int checkpoint_every = 0;
};

/// All of it is collective.
class Dynamics {
 public:
  /// `save` writes a checkpoint. `stop_requested` need not be the same on all ranks.
  struct Hooks {
    Observer observer;
    std::function<void(Checkpoint&)> save;
    std::function<bool()> stop_requested;
  };

  Dynamics(const Discretization& model, const DynamicsSettings& settings, Hooks hooks);

  /// One of these two comes before `run`.
  void start();
  void resume(int format, const std::function<void(Checkpoint&)>& load);

  /// Returns false if it was stopped on request, after a checkpoint. Throws if the run diverges.
  bool run();

  const StepControl& control() const { return control_; }
  Motion& motion() { return motion_; }
  double largest_penetration() { return motion_.contacts().largest_penetration(); }
  double energy_error() const { return balance_.error(); }

  /// Without the results, the checks and the checkpoints between the steps.
  double seconds_per_step() const;

  petsc::Vector displacement() const;

 private:
  void after_step();
  void between_steps();
  bool passed(int intervals, double before) const;
  std::string material_key(int format) const;
  Energy measure(Record& contact_forces);
  void guard(const Energy& energy);
  void guard();
  void write_row();
  void write_frame();
  Checkpoint describe(int format, const StateView<double>& x);
  void save();
  void integrate();
  void poll();

  const Discretization& model_;
  DynamicsSettings settings_;
  Hooks hooks_;
  Motion motion_;
  TimeStepper stepper_;
  petsc::Vector state_;
  StepControl control_;
  EnergyBalance balance_;
  std::vector<double> velocity_;
  double total_mass_;
  bool leapfrog_;
  bool adaptive_;
  RunChecks checks_;
  bool stopped_ = false;
  double duration_ = 0;  ///< over which the rows and the frames are spread
  double poll_every_ = 1;
  double guarded_at_ = 0;  ///< the step
  double timed_steps_ = 0;
  double stepping_seconds_ = 0;
  double clock_ = 0;
};

}  // namespace splinedyn::analysis
