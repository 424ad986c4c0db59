#include "analysis/step_control.hpp"

#include <limits>

namespace splinedyn::analysis {
namespace {

constexpr double review_every = 100;
constexpr double estimate_every = 2000;

/// A step this much of a step short of the end is the last.
constexpr double slack = 1e-6;

}  // namespace

StepControl::StepControl(const Discretization& model, Motion& motion, const StepSettings& settings,
                         double stability, Warn warn)
    : model_(model), motion_(motion), settings_(settings), stability_(stability), warn_(std::move(warn)) {}

void StepControl::estimate(StiffnessProbe& probe, double tolerance) {
  critical_ = 2 / std::sqrt(probe.largest_eigenvalue(tolerance) + motion_.contacts().eigenvalue());
  estimated_at_ = steps_;
  response_ = probe.response();
}

double StepControl::safe_step() const {
  const double dt = rounded_down(settings_.safety * stability_ * critical_, 3);
  if (!settings_.max_time) return dt;
  const double rest = *settings_.max_time - time_;
  return rest / std::max(1.0, std::ceil(rest / dt - slack));
}

void StepControl::change_step(double dt) {
  dt_ = dt;
  origin_steps_ = steps_;
  origin_time_ = time_;
  motion_.set_time_step(dt);
}

void StepControl::warn_if_unstable() {
  if (warned_ || !too_long()) return;
  warned_ = true;
  warn_(fmt::format("-ts_dt {:.4g} is above the critical step of {:.4g}{}, so the run will be unstable", dt_,
                    critical_, steps_ > 0 ? fmt::format(" at time {:.4g}", time_) : ""));
}

void StepControl::start(Vec u) {
  StiffnessProbe probe(model_, motion_.structure(), motion_.mass(), u);
  estimate(probe, 1e-4);
  if (!std::isfinite(critical_) || critical_ <= 0)
    throw solution_error("the structure has no finite stiffness at the start");
  first_critical_ = critical_;
  change_step(settings_.dt ? *settings_.dt : safe_step());
  warn_if_unstable();
  constexpr auto most = std::numeric_limits<PetscInt>::max() - 1;
  if (end_time() / dt_ > most)
    throw option_error("ts_max_time", "this takes {:.3g} steps of {:.3g}, and the limit is {:.3g}",
                       end_time() / dt_, dt_, static_cast<double>(most));
}

void StepControl::resume() {
  if (settings_.dt && *settings_.dt != dt_) change_step(*settings_.dt);
  motion_.set_time_step(dt_);
  warn_if_unstable();
}

double StepControl::end_time() const {
  constexpr double never = std::numeric_limits<double>::infinity();
  return std::min(settings_.max_time.value_or(never),
                  time_ + (settings_.max_steps.value_or(never) - steps_) * dt_);
}

bool StepControl::finished() const {
  return (settings_.max_steps && steps_ >= *settings_.max_steps) ||
         (settings_.max_time && time_ >= *settings_.max_time);
}

double StepControl::next_dt(double proposed) const {
  return settings_.max_time && time_ + (1 - slack) * proposed > *settings_.max_time ? *settings_.max_time - time_
                                                                                    : proposed;
}

void StepControl::advance(std::optional<double> reached) {
  ++steps_;
  time_ = reached.value_or(origin_time_ + (steps_ - origin_steps_) * dt_);
  if (settings_.max_time && time_ > *settings_.max_time - slack * dt_) time_ = *settings_.max_time;
}

bool StepControl::review_due() const {
  return !motion_.structure().linear() && std::fmod(steps_, review_every) == 0 && !finished();
}

void StepControl::review(Vec u) {
  StiffnessProbe probe(model_, motion_.structure(), motion_.mass(), u);
  if (steps_ - estimated_at_ < estimate_every && probe.response() < 1.02 * response_) return;
  estimate(probe, 1e-2);
  if (settings_.dt) return warn_if_unstable();
  // The step is cut when half of the margin is used up, so that it changes seldom.
  if (dt_ > (1 + settings_.safety) / 2 * stability_ * critical_) change_step(safe_step());
}

void StepControl::describe(Checkpoint& checkpoint) {
  checkpoint.scalars.insert({{"steps", &steps_},
                             {"time", &time_},
                             {"dt", &dt_},
                             {"dt_since_step", &origin_steps_},
                             {"dt_since_time", &origin_time_},
                             {"critical_dt", &critical_},
                             {"first_critical_dt", &first_critical_},
                             {"estimated_at_step", &estimated_at_},
                             {"stiffness_response", &response_}});
}

}  // namespace splinedyn::analysis
