#include "solvers/dynamics/step_control.hpp"

#include <limits>

namespace splinedyn::solvers {
namespace {

constexpr double review_every = 100;
constexpr double estimate_every = 2000;

/// A step this much of a step short of the end is the last.
constexpr double slack = 1e-6;

/// The automatic step follows an amplitude to this share of its impulse. A step of the user's draws a warning at
/// the second.
constexpr double amplitude_accuracy = 1e-3;
constexpr double doubtful_amplitude = 2e-2;

/// The same for the damping times the step. A motion that damping ends is off by a quarter of its square.
constexpr double damping_accuracy = 0.1;
constexpr double doubtful_damping = 0.3;

}  // namespace

StepControl::StepControl(model::DiscreteModel& model, Motion& motion, const DynamicsSettings& settings,
                         double stability)
    : model_(model), motion_(motion), settings_(settings), stability_(stability) {}

/// Returns the largest eigenvalue of the structure.
double StepControl::estimate(model::StiffnessProbe& probe, model::Accuracy accuracy) {
  const double eigenvalue = probe.largest_eigenvalue(accuracy);
  critical_ = critical_step(model_, eigenvalue);
  estimated_at_ = steps_;
  stretch_at_estimate_ = std::min(stretch_at_estimate_, stretch_);
  response_ = probe.response();
  return eigenvalue;
}

double StepControl::damping_step() const {
  return motion_.damping() > 0 ? damping_accuracy / motion_.damping() : std::numeric_limits<double>::infinity();
}

double StepControl::stable_step() const {
  return settings_.safety * stability_ * std::min(critical_, model_.contacts().resolving_step());
}

double StepControl::safe_step() const {
  const double stable = model::rounded_down(stable_step(), 3);
  const double dt = std::min({stable, impact_dt_, damping_step()});
  if (!settings_.max_time) return dt;
  const double rest = *settings_.max_time - time_;
  return rest / std::max(1.0, std::ceil(rest / dt - slack));
}

/// The step is cut when half of the margin is used up, so that it changes seldom.
bool StepControl::lacks_margin() const { return dt_ > (1 + settings_.safety) / 2 * stability_ * critical_; }

void StepControl::change_step(double dt) {
  dt_ = dt;
  origin_steps_ = steps_;
  origin_time_ = time_;
  motion_.set_times(std::min(dt, timetable_.shortest()), settings_.max_time.value_or(0));
}

void StepControl::warn_if_unstable() {
  if (warned_ || !too_long()) return;
  warned_ = true;
  model_.warn()(fmt::format("-ts_dt {:.4g} is above the critical step of {:.4g}{}, so the run will be unstable",
                            dt_, critical_, steps_ > 0 ? fmt::format(" at time {:.4g}", time_) : ""));
}

void StepControl::start(Vec u) {
  model::StiffnessProbe probe(model_, model_.mass(), u);
  const double eigenvalue = estimate(probe, model::Accuracy::fine);
  if (!std::isfinite(critical_) || critical_ <= 0)
    throw solution_error("the structure has no finite stiffness at the start");
  limit_ = step_limit(model_, probe, eigenvalue, u);
  first_critical_ = critical_;
  change_step(settings_.dt ? *settings_.dt : safe_step());
  warn_if_unstable();
}

double StepControl::horizon() const {
  return settings_.max_time.value_or(settings_.max_steps.value_or(0) * first_dt_);
}

void StepControl::make_timetable() {
  if (horizon() == 0) return;
  if (settings_.dt && motion_.damping() * dt_ > doubtful_damping)
    model_.warn()(fmt::format("-ts_dt {:.4g} is too long to follow -damping; leave it out, or take {:.2g} or less",
                              dt_, damping_step()));
  if (!settings_.dt) {
    timetable_ = Timetable(model_.problem(), horizon(), first_dt_, amplitude_accuracy);
  } else if (const Timetable missed(model_.problem(), horizon(), dt_, doubtful_amplitude); !missed.empty()) {
    model_.warn()(fmt::format("-ts_dt {:.4g} is too long to follow -{}; leave it out, or take {:.2g} or less", dt_,
                              missed.option(), missed.shortest()));
  }
  motion_.set_times(std::min(dt_, timetable_.shortest()), settings_.max_time.value_or(0));
}

void StepControl::plan(Vec u, Vec velocity) {
  constexpr double most = std::numeric_limits<PetscInt>::max() - 1;
  const auto require_few_steps = [&] {
    if (remaining_steps() <= most || settings_.max_steps) return;
    throw option_error("ts_max_time", "this takes {:.3g} steps of {:.3g}{}, and the limit is {:.3g}",
                       remaining_steps(), dt_, reason(), most);
  };
  require_few_steps();

  // The penalty of contact grows as the shorter step allows, or the obstacle would sink in as far as before.
  first_dt_ = dt_;
  model::Contacts& contacts = model_.contacts();
  const double stable = stable_step();
  const double impact = std::max(contacts.impact_step(u, velocity, horizon(), stable), settings_.dt.value_or(0));
  if (impact < stable && !model_.problem().contacts.empty()) {
    const double structure = 4 / (critical_ * critical_) - model_.eigenvalue_of_contact();
    contacts.stiffen(model::rounded_down(std::pow(stable / impact, 2), 2));
    first_critical_ = critical_ = critical_step(model_, structure);
    impact_dt_ = model::rounded_down(impact, 3);
    if (!settings_.dt) change_step(safe_step());
    first_dt_ = dt_;
  }
  make_timetable();
  require_few_steps();
  if (model::SelfContact* self = model_.self_contact())
    follow_self_contact(self->first_step(u, velocity, contacts.highest_speed(), dt_));
}

void StepControl::follow_self_contact(double allowed) {
  allowed *= std::min(1.0, stability_) * std::min(1.0, settings_.safety / DynamicsSettings{}.safety);
  if (!settings_.dt) return brake_.follow(allowed, dt_);

  if (allowed > dt_ / 2 || std::exchange(warned_of_contact_, true)) return;
  model_.warn()(fmt::format(
      "-ts_dt {:.4g} is too long for the self-contact at time {:.4g}, which needs {:.2g} or less; leave it out",
      dt_, time_, allowed));
}

double StepControl::steps_allowed() const {
  return settings_.max_steps ? *settings_.max_steps - steps_ : std::numeric_limits<double>::infinity();
}

double StepControl::remaining_steps() const {
  const double steps = (end_time() - time_) / dt_ + timetable_.extra_steps(time_);
  return std::min(steps, steps_allowed());
}

bool StepControl::set_by_damping() const {
  return !settings_.dt && damping_step() < std::min(impact_dt_, stable_step());
}

bool StepControl::set_by_penalty() const {
  return !settings_.dt && model_.contacts().resolving_step() < 0.95 * critical_;
}

model::StepLimit StepControl::limit() const {
  model::StepLimit limit = limit_;
  if (set_by_penalty()) limit.cause = "contact";
  if (set_by_impact()) limit.cause = "impact";
  if (set_by_damping()) limit.cause = "damping";
  return limit;
}

void StepControl::find_limit(Vec u) {
  model::StiffnessProbe probe(model_, model_.mass(), u);
  const double eigenvalue = probe.largest_eigenvalue(model::Accuracy::rough);
  limit_ = step_limit(model_, probe, eigenvalue, u);
}

std::string StepControl::reason() const {
  std::string words = set_by_penalty() ? ", set by the stiffness of contact" : "";
  if (set_by_impact()) words = ", set by the speed of impact";
  if (set_by_damping()) words = ", set by the damping";
  if (!timetable_.empty())
    words += fmt::format(", down to {:.3g} where -{} needs it", timetable_.shortest(), timetable_.option());
  return words;
}

double StepControl::end_time() const {
  constexpr double never = std::numeric_limits<double>::infinity();
  return std::min(settings_.max_time.value_or(never), time_ + steps_allowed() * dt_);
}

bool StepControl::finished() const {
  return (settings_.max_steps && steps_ >= *settings_.max_steps) ||
         (settings_.max_time && time_ >= *settings_.max_time);
}

double StepControl::next_dt(double proposed) const {
  // An adaptive scheme cannot see contact coming.
  const double dt = std::min({proposed, momentary_limit(), model_.problem().self_contact ? dt_ : proposed});
  const bool last = settings_.max_time && time_ + (1 - slack) * dt > *settings_.max_time;
  return last ? *settings_.max_time - time_ : dt;
}

void StepControl::advance(std::optional<double> reached) {
  const double dt = std::min(dt_, momentary_limit());
  const double before = time_;
  ++steps_;
  if (dt < dt_) {
    origin_steps_ = steps_;
    origin_time_ = time_ + dt;
  }
  time_ = reached.value_or(origin_time_ + (steps_ - origin_steps_) * dt_);
  if (settings_.max_time && time_ > *settings_.max_time - slack * dt) time_ = *settings_.max_time;
  if (model::SelfContact* self = model_.self_contact()) follow_self_contact(self->step_after(time_ - before));
}

bool StepControl::has_shrunk() const { return stretch_ < 0.97 * stretch_at_estimate_; }

bool StepControl::review_due() const {
  return !model_.linear() && (std::fmod(steps_, review_every) == 0 || has_shrunk()) && !finished();
}

void StepControl::review(Vec u) {
  model::StiffnessProbe probe(model_, model_.mass(), u);
  if (!has_shrunk() && steps_ - estimated_at_ < estimate_every && probe.response() < 1.02 * response_) return;
  estimate(probe, model::Accuracy::rough);
  if (settings_.dt) return warn_if_unstable();
  if (lacks_margin()) change_step(safe_step());
}

std::map<std::string, double StepControl::*> StepControl::saved() {
  return {{"steps", &StepControl::steps_},
          {"time", &StepControl::time_},
          {"dt", &StepControl::dt_},
          {"dt_since_step", &StepControl::origin_steps_},
          {"dt_since_time", &StepControl::origin_time_},
          {"first_dt", &StepControl::first_dt_},
          {"impact_dt", &StepControl::impact_dt_},
          {"critical_dt", &StepControl::critical_},
          {"first_critical_dt", &StepControl::first_critical_},
          {"estimated_at_step", &StepControl::estimated_at_},
          {"stiffness_response", &StepControl::response_}};
}

void StepControl::describe(terms::Checkpoint& checkpoint) const {
  for (const auto& [name, member] : saved()) checkpoint.scalars[name] = this->*member;
  if (model_.problem().self_contact) brake_.describe(checkpoint);
  if (model_.problem().has_finite_strains()) checkpoint.scalars["stretch_at_estimate"] = stretch_at_estimate_;
}

void StepControl::restore(const terms::Checkpoint& checkpoint) {
  for (const auto& [name, member] : saved()) this->*member = checkpoint.scalars.at(name);
  if (model_.problem().self_contact && !settings_.dt) brake_.restore(checkpoint);
  if (model_.problem().has_finite_strains()) stretch_at_estimate_ = checkpoint.scalars.at("stretch_at_estimate");
  if (first_dt_ == 0) first_dt_ = dt_;
  if (settings_.dt && *settings_.dt != dt_) change_step(*settings_.dt);

  // The run may now have another stepper or margin, or no step of the user's.
  if (!settings_.dt && lacks_margin()) change_step(safe_step());
  motion_.set_times(dt_, settings_.max_time.value_or(0));
  make_timetable();
  warn_if_unstable();
}

}  // namespace splinedyn::solvers
