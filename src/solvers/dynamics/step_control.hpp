// The length of each time step of a run, and when the run is over.
#pragma once

#include <optional>

#include "model/step_limit.hpp"
#include "solvers/dynamics/brake.hpp"
#include "solvers/dynamics/motion.hpp"
#include "solvers/dynamics/timetable.hpp"
#include "terms/checkpoint.hpp"

namespace splinedyn::solvers {

/// It owns the time and the count of steps, and the TS is told them.
/// Times are counted from the last change of the step, so that they do not gather round-off.
class StepControl {
 public:
  /// `stability` is the stable step of the scheme over that of central difference.
  StepControl(model::DiscreteModel& model, Motion& motion, const DynamicsSettings& settings, double stability);

  /// Chooses the step for a run from this displacement. Collective.
  void start(Vec u);
  /// Shortens it for impacts, from this velocity on, and for quick loads and motions. Collective.
  void plan(Vec u, Vec velocity);

  double steps() const { return steps_; }
  double time() const { return time_; }
  double dt() const { return dt_; }
  /// The shortest that self-contact has made it.
  double shortest_dt() const { return std::min(dt_, brake_.shortest()); }
  double critical_dt() const { return critical_; }
  double first_critical_dt() const { return first_critical_; }

  /// What sets the step where this run, or this part of it, began.
  model::StepLimit limit() const;

  /// Whether the step is beyond the stable one.
  bool too_long() const { return dt_ > std::max(1.0, stability_) * critical_; }

  /// When the run will end, if the step stays as it is.
  double end_time() const;
  bool finished() const;

  /// About how many steps are left.
  double remaining_steps() const;
  /// A few words on what shortens the steps, or nothing.
  std::string reason() const;

  /// The next step. It is shorter than `proposed` where the loads need that, and if the run ends within it.
  double next_dt(double proposed) const;
  bool ends_within_next_step() const { return next_dt(dt_) != std::min(dt_, momentary_limit()); }

  /// Counts a step. An adaptive scheme gives the time that it has reached.
  void advance(std::optional<double> reached);

  /// Follows the critical step of a deforming structure, at the cost of about three forces in a hundred.
  /// Collective.
  bool review_due() const;
  void review(Vec u);
  /// Takes the least stretch of the surface. A review is due at once when that has fallen.
  void note_stretch(double least) { stretch_ = least; }

  void describe(terms::Checkpoint& checkpoint) const;
  /// These two go on from a checkpoint, in place of `start` and `plan`. Collective.
  void restore(const terms::Checkpoint& checkpoint);
  void find_limit(Vec u);

 private:
  static std::map<std::string, double StepControl::*> saved();
  double horizon() const;
  double momentary_limit() const { return std::min(timetable_.limit(time_), brake_.limit()); }
  void follow_self_contact(double allowed);
  double steps_allowed() const;
  void make_timetable();
  double estimate(model::StiffnessProbe& probe, model::Accuracy accuracy);
  void change_step(double dt);
  double damping_step() const;
  bool set_by_damping() const;
  bool set_by_impact() const { return std::isfinite(impact_dt_) && !settings_.dt; }
  bool set_by_penalty() const;
  double stable_step() const;
  double safe_step() const;
  bool lacks_margin() const;
  bool has_shrunk() const;
  void warn_if_unstable();

  model::DiscreteModel& model_;
  Motion& motion_;
  const DynamicsSettings& settings_;
  double stability_;

  bool warned_ = false;
  bool warned_of_contact_ = false;
  Timetable timetable_;
  Brake brake_;
  model::StepLimit limit_;
  double stretch_ = 1;
  double stretch_at_estimate_ = 1;  ///< the least that any has had
  // All of these are in a checkpoint, which holds doubles.
  double steps_ = 0, time_ = 0, dt_ = 0;
  double origin_steps_ = 0, origin_time_ = 0;
  double critical_ = 0, first_critical_ = 0;
  double estimated_at_ = 0, response_ = 0;
  double first_dt_ = 0;
  double impact_dt_ = std::numeric_limits<double>::infinity();
};

}  // namespace splinedyn::solvers
