#include "solvers/dynamics/time_loop.hpp"

#include "core/mpi.hpp"
#include "core/subnormals.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

/// The energy is checked at least so often, however few rows the history has.
constexpr double guard_every = 1000;

/// Reactions gather in the momentum, where they cost digits, so they are cleared now and then.
constexpr double clear_reactions_every = 1000;

/// Finite strains can shrink an element, and with it the critical step, faster than the reviews come.
constexpr double measure_stretch_every = 20;

constexpr double least_steps_per_frame = 50;

}  // namespace

TimeLoop::TimeLoop(model::DiscreteModel& model, DynamicsSettings settings, TS stepper, RunHooks hooks)
    : model_(model),
      settings_(std::move(settings)),
      stepper_(stepper),
      hooks_(std::move(hooks)),
      motion_(model),
      state_(motion_.make_state()),
      control_(model, motion_, settings_, relative_stability(stepper)),
      leapfrog_(is_central_difference(stepper)),
      adaptive_(is_adaptive(stepper)),
      checks_(model, motion_, control_, balance_, leapfrog_),
      impacts_(model),
      after_step_([this] { after_step(); }),
      total_mass_(model.total_mass()) {
  if (settings_.reactions && model.problem().weak())
    throw option_error("reactions",
                       "reactions need supports that are imposed strongly, by -dirichlet project or replace");

  if (settings_.stresses && model.problem().theory.built_in()) watch_.emplace(model);

  // About a second of work, and at least ten steps.
  const double points = quadrature_points(model, model.method().quadrature);
  poll_every_ = std::clamp(std::floor(1e8 * mpi::size_of(model.comm()) / points), 10.0, 100.0);
}

petsc::Vector TimeLoop::displacement() const {
  return motion_.total_displacement(control_.time(), petsc::Read(state_).data());
}

petsc::Vector TimeLoop::velocity() {
  std::vector<double> free(motion_.size());
  motion_.velocity(StateView<const double>(petsc::Read(state_)).q, free.data());
  return motion_.total_velocity(control_.time(), free.data());
}

void TimeLoop::start() {
  // The step depends on the displacement, and the velocity of a moving support on the step.
  motion_.set_initial_displacement(state_);
  control_.start(displacement());
  motion_.set_initial_velocity(state_);
  control_.plan(displacement(), velocity());
  for (const double share : {0.13, 0.58, 1.0})  // every step checks it too, but only once the results have begun
    model_.prescribed_motion(model_.method()).require_agreement(share * control_.end_time());
  motion_.commit(0, petsc::Read(state_).data());

  Record unused;
  Energy energy = measure(unused);
  if (!std::isfinite(energy.total()))
    throw solution_error("the energy at the start is not finite; check the initial conditions");

  // The work of the moving supports is counted from here.
  StateView<double>(petsc::Write(state_)).external_work -= energy.external_work / mpi::size_of(model_.comm());
  energy.external_work = 0;

  // The strains of a shell at rest are the round-off of its coordinates, and those of a rigid shift are that of
  // its projection.
  const double shift = petsc::largest_entry(motion_.total_displacement(0, petsc::Read(state_).data()));
  const double round_off =
      (model_.problem().theory.is_shell() ? 1e-14 * model_.problem().surface.size : 0) + 1e-11 * shift;
  const double noise = total_mass_ * std::pow(round_off / control_.critical_dt(), 2);
  balance_.start(energy, noise);
  checks_.start(petsc::Read(state_).data(), noise);
  if (watch_) watch_->look_at(displacement(), 0);
}

void TimeLoop::run() {
  const FlushSubnormals flush;
  duration_ = control_.end_time();
  note_obstacles();
  if (control_.steps() == 0) {
    write_row();
    write_frame();
  }
  if (!control_.finished()) {
    integrate();
    if (!stopped_) checks_.conclude();
  }

  if (!watch_ || stopped_) return;
  peak_ = watch_->peak(displacement(), control_.time());
  warn_of_peak(model_, *peak_);
}

/// PETSc takes the steps, and calls after_step behind each.
void TimeLoop::integrate() {
  const auto dismiss = [](terms::SurfaceTerm* material) { material->admit(nullptr); };
  const std::unique_ptr<terms::SurfaceTerm, decltype(dismiss)> watched(&model_.material());
  if (watch_) watched->admit(&*watch_);

  attach(stepper_, motion_);
  call_after_each_step(stepper_, after_step_);
  check(TSSetSolution(stepper_, state_));
  check(TSSetStepNumber(stepper_, static_cast<PetscInt>(control_.steps())));
  check(TSSetExactFinalTime(stepper_, TS_EXACTFINALTIME_STEPOVER));
  tell_stepper(control_.dt());
  check(TSSetUp(stepper_));

  clock_ = MPI_Wtime();
  check(TSSolve(stepper_, nullptr));

  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  check(TSGetConvergedReason(stepper_, &reason));
  if (reason != TS_CONVERGED_USER)
    throw solution_error("the time stepper gave up at time {:.6g}", control_.time());
  if (!stopped_ && !control_.finished()) write_row();  // the user's function has ended the run
}

void TimeLoop::after_step() {
  double reached = 0;
  double proposed_dt = 0;
  check(TSGetTime(stepper_, &reached));
  check(TSGetTimeStep(stepper_, &proposed_dt));
  require_own_clock(reached);

  // Central difference has committed its one force. The stages of other schemes are trials.
  if (!leapfrog_ && (model_.has_history() || is_watched_)) motion_.commit(reached, petsc::Read(state_).data());
  if (is_watched_) watch_->conclude_step();
  stepping_seconds_ += MPI_Wtime() - clock_;
  ++timed_steps_;

  const double time_before = control_.time();
  const bool shortened = control_.ends_within_next_step();
  control_.advance(adaptive_ ? std::optional(reached) : std::nullopt);

  note_obstacles();
  if (model::SelfContact* self = model_.self_contact()) {
    self->require_sound_step([this] { return displacement(); }, control_.time());
    if (control_.shortest_dt() < 1e-6 * control_.dt())
      checks_.fail("self-contact needs steps that are a million times shorter");
  }
  write_results(time_before);
  look_after_run();
  if (stopped_ || checkpoint_due(shortened)) save();

  tell_stepper(adaptive_ ? proposed_dt : control_.dt());
  clock_ = MPI_Wtime();
}

void TimeLoop::note_obstacles() {
  obstacle_velocities_.clear();
  for (const auto& [contact, flight] : model_.contacts().flights())
    obstacle_velocities_.emplace_back(contact->name, flight.velocity);
}

void TimeLoop::tell_stepper(double proposed_dt) {
  const bool goes_on = !control_.finished() && !stopped_;
  check(TSSetTime(stepper_, control_.time()));
  check(TSSetConvergedReason(stepper_, goes_on ? TS_CONVERGED_ITERATING : TS_CONVERGED_USER));
  if (!goes_on) return;
  is_watched_ = watch_ && watch_->expect(control_.steps() + 1, control_.time());
  told_dt_ = control_.next_dt(proposed_dt);
  check(TSSetTimeStep(stepper_, told_dt_));
}

/// A function of the user's could make the TS take another step than the one that is counted.
void TimeLoop::require_own_clock(double reached) const {
  const bool strayed = std::abs(reached - (control_.time() + told_dt_)) > 1e-12 * std::abs(reached);
  if ((strayed && !adaptive_) || !has_limits_of(stepper_, settings_))
    throw input_error(
        "the time, the step or the end of the TS was changed during the run; set them before solve, and end a run "
        "with TS_CONVERGED_USER after a step");
}

void TimeLoop::write_results(double time_before) {
  if (passed(settings_.rows, time_before)) write_row();

  const double most_frames =
      std::min<double>(hooks_.observer.frames, duration_ / control_.dt() / least_steps_per_frame);
  if (passed(std::max(1, static_cast<int>(most_frames)), time_before)) write_frame();
}

/// Whether the last step has passed one of the times that cut the run into equal intervals.
bool TimeLoop::passed(int intervals, double time_before) const {
  const auto count = [&](double time) {
    return std::floor((time + 1e-3 * control_.dt()) / duration_ * intervals);
  };
  return control_.finished() || count(control_.time()) > count(time_before);
}

/// Most steps need none of this.
void TimeLoop::look_after_run() {
  const auto every = [&](double steps) { return std::fmod(control_.steps(), steps) == 0; };

  if (model_.problem().has_finite_strains() && every(measure_stretch_every))
    control_.note_stretch(checks_.least_stretch(displacement()));
  if (every(poll_every_) || control_.review_due()) poll();
  if (control_.steps() >= guarded_at_ + guard_every) guard();
  if (control_.review_due()) control_.review(displacement());
  if (every(clear_reactions_every)) model_.reactions().remove_from(StateView<double>(petsc::Write(state_)).q);
}

/// A run that is taken further goes on from its last whole step, as an unbroken one would. `shortened` says
/// whether the step just taken was cut to meet the end.
bool TimeLoop::checkpoint_due(bool shortened) const {
  if (hooks_.checkpoint_every == 0) return false;
  if (control_.finished()) return !shortened;
  return control_.ends_within_next_step() || std::fmod(control_.steps(), hooks_.checkpoint_every) == 0;
}

/// One reduction tells all ranks whether the state is finite, and whether any of them is to stop.
void TimeLoop::poll() {
  const petsc::Read entries(state_);

  // Squares of the momentum overflow before the force does.
  std::array<double, 2> flags{dot_product(entries.data(), entries.data(), 2 * motion_.size()),
                              hooks_.stop_requested() ? 1.0 : 0.0};
  mpi::sum(model_.comm(), flags);
  if (!std::isfinite(flags[0])) checks_.fail("the solution is no longer finite");

  stopped_ = flags[1] > 0 && !control_.finished();
  hooks_.observer.progress(control_.time() / control_.end_time());
}

Energy TimeLoop::measure(Record& contact_forces) {
  const double time = control_.time();
  Energy energy = stored_energy(model_, displacement(), time);

  const petsc::Read entries(state_);
  const StateView<const double> x(entries);
  std::array sums{x.external_work, x.damping_work, dot_product(x.q, x.q, motion_.size())};
  mpi::sum(model_.comm(), sums);
  const auto [external_work, damping_work, momentum_squared] = sums;

  const double prescribed = motion_.prescribed_kinetic_energy(time);
  energy.kinetic = motion_.kinetic_energy(x.q) + prescribed;
  energy.external_work = external_work + prescribed + model_.contacts().record_forces(contact_forces);
  energy.damping_work = damping_work;

  // The momentum holds the reactions too. Where the supports take all of a load, their round-off is all that
  // moves.
  energy.noise = 1e-9 * momentum_squared * model_.space().size() / total_mass_;
  return energy;
}

void TimeLoop::guard(const Energy& energy) {
  guarded_at_ = control_.steps();
  if (model_.mass().has_local_mass()) checks_.note_velocity(velocity());

  // A light obstacle hands all of its energy to the springs, and takes it back within a few steps.
  const double pressed = model_.contacts().recent_energy();
  if (!obstacle_velocities_.empty()) balance_.allow_for(std::min(pressed, model_.contacts().energy_of_flights()));
  checks_.check(energy, petsc::Read(state_).data(), pressed);
}

void TimeLoop::guard() {
  Record unused;
  guard(measure(unused));
}

void TimeLoop::write_row() {
  Record contact_forces;
  const Energy energy = measure(contact_forces);
  if (control_.steps() > 0) guard(energy);
  balance_.add(energy);
  if (!settings_.on_row) return;

  Record row{{"time", control_.time()}};
  energy.record(model_.problem(), true, row);
  row.emplace_back("energy_imbalance", balance_.imbalance(energy));
  model_.probes().record(displacement(), row);
  std::vector<model::Reaction> reactions;
  if (settings_.reactions) {
    const petsc::Vector supplied = motion_.supplied_force(control_.time(), petsc::Read(state_).data());
    reactions = model_.reactions().of({supplied, displacement(), model_.regime()->clock, control_.time(), false});
  }
  record_forces(model_.problem().theory, reactions, row);
  row.insert(row.end(), contact_forces.begin(), contact_forces.end());
  if (hooks_.with_moments) record_moments(model_.problem().theory, reactions, row);
  impacts_.record([this] { return velocity(); }, row);
  settings_.on_row(row);
}

void TimeLoop::write_frame() {
  if (hooks_.observer.frames == 0) return;
  const petsc::Vector u = displacement();
  const petsc::Vector v = velocity();
  Snapshot snapshot{control_.time(),
                    {{"displacement", u}, {"velocity", v}},
                    &model_.material(),
                    watch_ ? &watch_->recovery() : nullptr};

  petsc::Vector traction;
  if (model_.problem().has_contact()) {
    traction = impacts_.traction(u, control_.time());
    snapshot.fields.emplace_back("contact_traction", traction);
  }
  hooks_.observer.frame(snapshot);
}

terms::Checkpoint TimeLoop::describe(int format, const StateView<double>& x) {
  terms::Checkpoint checkpoint;
  checkpoint.format = format;
  checkpoint.coefficients = {{"displacement", x.u}, {"momentum", x.q}};
  checkpoint.scalars = {{"external_work", mpi::sum(model_.comm(), x.external_work)},
                        {"damping_work", mpi::sum(model_.comm(), x.damping_work)},
                        {"format_1_constraints", model_.problem().began_in_format_1 ? 1 : 0}};

  model_.describe(checkpoint);
  control_.describe(checkpoint);
  balance_.describe(checkpoint);
  checks_.describe(checkpoint);
  watch_ ? watch_->describe(checkpoint) : PeakWatch::describe_none(checkpoint);
  return checkpoint;
}

void TimeLoop::save() {
  guard();  // a sound checkpoint is never replaced by a diverged one
  const petsc::Write entries(state_);
  terms::Checkpoint checkpoint = describe(terms::checkpoint_format, StateView<double>(entries));
  hooks_.save(checkpoint);
}

void TimeLoop::resume(int format, const std::function<void(terms::Checkpoint&)>& load) {
  const petsc::Write entries(state_);
  const StateView<double> x(entries);
  terms::Checkpoint checkpoint = describe(format, x);
  load(checkpoint);

  // The ranks hold shares of the work, and the first takes all that has been done.
  if (mpi::rank_of(model_.comm()) == 0) {
    x.external_work = checkpoint.scalars.at("external_work");
    x.damping_work = checkpoint.scalars.at("damping_work");
  }
  model_.restore(checkpoint);
  control_.restore(checkpoint);
  balance_.restore(checkpoint);
  checks_.restore(checkpoint);
  if (watch_) watch_->restore(checkpoint, control_.time());
  guarded_at_ = control_.steps();
  control_.find_limit(motion_.total_displacement(control_.time(), x.u));

  // The next step counts its slip and its work from this state.
  if (!control_.finished()) motion_.commit(control_.time(), x.u);
}

double TimeLoop::seconds_per_step() const {
  return timed_steps_ > 0 ? mpi::max(model_.comm(), stepping_seconds_) / timed_steps_ : 0;
}

}  // namespace splinedyn::solvers
