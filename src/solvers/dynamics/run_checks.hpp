// Decides from its energy and its contacts whether a run can be trusted.
#pragma once

#include "model/distortion.hpp"
#include "solvers/dynamics/energy_balance.hpp"
#include "solvers/dynamics/step_control.hpp"

namespace splinedyn::solvers {

/// All of it is collective. `u` is the displacement of a state, without the prescribed motion.
class RunChecks {
 public:
  RunChecks(model::DiscreteModel& model, Motion& motion, const StepControl& control, const EnergyBalance& balance,
            bool leapfrog)
      : model_(model),
        motion_(motion),
        control_(control),
        balance_(balance),
        leapfrog_(leapfrog),
        distortion_(model, model.material()) {}

  void start(const double* u, double noise);
  /// Throws if the energy has run away, is negative, or stays far out of balance.
  /// `pressed` is the most that the springs of obstacles have held since the last call.
  void check(const Energy& energy, const double* u, double pressed);
  /// As model::Distortion::least_stretch, which may throw.
  double least_stretch(Vec displacement) { return distortion_.least_stretch(displacement, moment()); }
  /// Keeps the range of the energy that the mass of the stiff elements has had.
  void note_velocity(Vec velocity);
  [[noreturn]] void fail(const std::string& symptom) const;
  /// Warns of what makes the results doubtful, at the end of a run.
  void conclude() const;

  void describe(terms::Checkpoint& checkpoint) const;
  void restore(const terms::Checkpoint& checkpoint);

 private:
  void check_signs(const Energy& energy, double scale) const;
  void check_balance(const Energy& energy, double scale, const double* u);
  double ripple(const double* u) const;
  std::string moment() const;
  std::string likely_cause() const;
  void warn_of_penetration() const;
  void warn_of_added_mass() const;
  static std::map<std::string, double RunChecks::*> saved();

  model::DiscreteModel& model_;
  Motion& motion_;
  const StepControl& control_;
  const EnergyBalance& balance_;
  bool leapfrog_;
  model::Distortion distortion_;
  std::optional<double> unbalanced_since_;  ///< the step
  bool only_kicked_ = false;  ///< whether the run has ended in the step in which its first load set in
  double strains_noted_at_ = 0;
  double first_ripple_ = 0;
  double noise_ = 0;  ///< energies below it are round-off
  double largest_contact_energy_ = 0;
  double largest_displacement_ = 0;
  double largest_material_energy_ = 0;
  double least_added_energy_ = std::numeric_limits<double>::infinity();
  double largest_added_energy_ = 0;
};

}  // namespace splinedyn::solvers
