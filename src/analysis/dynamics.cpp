#include "analysis/dynamics.hpp"

#include "core/subnormals.hpp"

namespace splinedyn::analysis {
namespace {

using petsc::check;

/// The energy is checked at least so often, however few rows the history has.
constexpr double guard_every = 1000;

/// Reactions gather in the momentum, where they cost digits, so they are cleared now and then.
constexpr double clear_reactions_every = 1000;

constexpr double least_steps_per_frame = 50;

}  // namespace

Dynamics::Dynamics(const Discretization& model, const DynamicsSettings& settings, Hooks hooks)
    : model_(model),
      settings_(settings),
      hooks_(std::move(hooks)),
      motion_(model, hooks_.observer.warn),
      stepper_(make_time_stepper(model.space().comm())),
      state_(motion_.make_state()),
      control_(model, motion_, settings.steps, relative_stability(stepper_), hooks_.observer.warn),
      velocity_(motion_.size()),
      total_mass_(model.total_mass()),
      leapfrog_(is_central_difference(stepper_)),
      adaptive_(is_adaptive(stepper_)),
      checks_(model, motion_, control_, balance_, leapfrog_) {
  if (settings.reactions && model.problem().weak())
    throw option_error("reactions",
                       "reactions need supports that are imposed strongly, by -dirichlet project or replace");
  // About a second of work, and at least ten steps.
  poll_every_ =
      std::clamp(std::floor(1e8 * mpi::size_of(model.space().comm()) / model.quadrature_points()), 10.0, 100.0);
}

petsc::Vector Dynamics::displacement() const {
  return motion_.total_displacement(control_.time(), petsc::Read(state_).data());
}

void Dynamics::start() {
  motion_.set_initial_displacement(state_);
  control_.start(displacement());
  motion_.set_initial_velocity(state_);
  motion_.velocity(StateView<const double>(petsc::Read(state_)).q, velocity_.data());
  control_.plan(motion_.total_velocity(0, velocity_.data()));
  const double critical = control_.critical_dt();
  const double round_off = model_.problem().kind == Kind::shell ? 1e-14 * model_.problem().surface.size : 0;
  Record unused;
  motion_.force({0, Update::commit}, petsc::Read(state_).data(), velocity_.data());
  Energy energy = measure(unused);
  if (!std::isfinite(energy.total()))
    throw solution_error("the energy at the start is not finite; check the initial conditions");
  // The work of the moving supports is counted from here.
  StateView<double>(petsc::Write(state_)).external_work -=
      energy.external_work / mpi::size_of(model_.space().comm());
  energy.external_work = 0;
  balance_.start(energy, total_mass_ * round_off * round_off / (critical * critical));
  checks_.start(petsc::Read(state_).data());
}

std::string Dynamics::material_key(int format) const {
  return format == 1 ? fmt::format("history_{}", model_.problem().contacts.size()) : "material";
}

Checkpoint Dynamics::describe(int format, const StateView<double>& x) {
  const MPI_Comm comm = model_.space().comm();
  Checkpoint checkpoint{format,
                        {{"external_work", mpi::sum(comm, x.external_work)},
                         {"damping_work", mpi::sum(comm, x.damping_work)},
                         {"format_1_constraints", model_.problem().began_in_format_1 ? 1 : 0}},
                        {{"displacement", x.u}, {"momentum", x.q}},
                        {}};
  if (operators::SurfaceTerm& material = motion_.structure().material(); material.shape().history > 0)
    checkpoint.histories[material_key(format)] = material.history();
  motion_.contacts().describe(checkpoint);
  control_.describe(checkpoint);
  balance_.describe(checkpoint);
  checks_.describe(checkpoint);
  return checkpoint;
}

void Dynamics::save() {
  guard();  // a sound checkpoint is never replaced by a diverged one
  const petsc::Write entries(state_);
  Checkpoint checkpoint = describe(checkpoint_format, StateView<double>(entries));
  hooks_.save(checkpoint);
}

void Dynamics::resume(int format, const std::function<void(Checkpoint&)>& load) {
  const petsc::Write entries(state_);
  const StateView<double> x(entries);
  Checkpoint checkpoint = describe(format, x);
  load(checkpoint);

  const bool root = mpi::rank_of(model_.space().comm()) == 0;
  x.external_work = root ? checkpoint.scalars.at("external_work") : 0;
  x.damping_work = root ? checkpoint.scalars.at("damping_work") : 0;
  if (const auto found = checkpoint.histories.find(material_key(format)); found != checkpoint.histories.end())
    motion_.structure().material().set_history(found->second);
  motion_.contacts().restore(checkpoint);
  control_.restore(checkpoint);
  balance_.restore(checkpoint);
  checks_.restore(checkpoint);

  // The next step counts its slip and its work from this state.
  guarded_at_ = control_.steps();
  if (!control_.finished()) motion_.force({control_.time(), Update::commit}, x.u, velocity_.data());
}

bool Dynamics::run() {
  const FlushSubnormals flush;
  duration_ = control_.end_time();
  if (control_.steps() == 0) {
    write_row();
    write_frame();
  }
  if (control_.finished()) return true;

  integrate();
  if (!stopped_) checks_.conclude(hooks_.observer.warn);
  return !stopped_;
}

void Dynamics::integrate() {
  attach(stepper_, motion_);
  check(TSSetApplicationContext(stepper_, this));
  check(TSSetPostStep(stepper_, [](TS stepper) {
    return petsc::guarded([&] {
      Dynamics* self = nullptr;
      check(TSGetApplicationContext(stepper, static_cast<void*>(&self)));
      self->after_step();
    });
  }));
  check(TSSetSolution(stepper_, state_));
  check(TSSetTime(stepper_, control_.time()));
  check(TSSetStepNumber(stepper_, static_cast<PetscInt>(control_.steps())));
  check(TSSetTimeStep(stepper_, control_.next_dt(control_.dt())));
  check(TSSetMaxSteps(stepper_, std::numeric_limits<PetscInt>::max() - 1));
  check(TSSetMaxTime(stepper_, PETSC_MAX_REAL));
  check(TSSetExactFinalTime(stepper_, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetUp(stepper_));
  clock_ = MPI_Wtime();
  check(TSSolve(stepper_, nullptr));
  if (!stopped_ && !control_.finished())
    throw solution_error("the time stepper gave up at time {:.6g}", control_.time());
}

void Dynamics::after_step() {
  double reached = 0;
  double proposed = control_.dt();
  check(TSGetTime(stepper_, &reached));
  if (adaptive_) check(TSGetTimeStep(stepper_, &proposed));
  const bool has_history =
      !model_.problem().contacts.empty() || motion_.structure().material().shape().history > 0;
  if (!leapfrog_ && has_history)
    motion_.force({reached, Update::commit}, petsc::Read(state_).data(), velocity_.data());
  stepping_seconds_ += MPI_Wtime() - clock_;
  ++timed_steps_;

  const double before = control_.time();
  const bool shortened = control_.ends_within_next_step();
  control_.advance(adaptive_ ? std::optional(reached) : std::nullopt);
  if (passed(settings_.rows, before)) write_row();
  const double frames =
      std::clamp(duration_ / control_.dt() / least_steps_per_frame, 1.0, std::max(1.0, 1.0 * settings_.frames));
  if (passed(static_cast<int>(frames), before)) write_frame();
  between_steps();
  // A run that is taken further goes on from its last whole step, as an unbroken one would.
  const bool last_whole_step = control_.finished() ? !shortened : control_.ends_within_next_step();
  const bool due =
      settings_.checkpoint_every > 0 &&
      (last_whole_step || (!control_.finished() && std::fmod(control_.steps(), settings_.checkpoint_every) == 0));
  if (due || stopped_) save();

  check(TSSetTime(stepper_, control_.time()));
  if (control_.finished() || stopped_)
    check(TSSetConvergedReason(stepper_, TS_CONVERGED_USER));
  else
    check(TSSetTimeStep(stepper_, control_.next_dt(adaptive_ ? proposed : control_.dt())));
  clock_ = MPI_Wtime();
}

void Dynamics::between_steps() {
  if (std::fmod(control_.steps(), poll_every_) == 0 || control_.review_due()) poll();
  if (control_.steps() >= guarded_at_ + guard_every) guard();
  if (control_.review_due()) control_.review(displacement());
  if (std::fmod(control_.steps(), clear_reactions_every) == 0)
    model_.remove_reactions(StateView<double>(petsc::Write(state_)).q);
}

/// Whether the last step has passed one of the times that cut the run into equal intervals.
bool Dynamics::passed(int intervals, double before) const {
  const auto count = [&](double time) {
    return std::floor((time + 1e-3 * control_.dt()) / duration_ * intervals);
  };
  return control_.finished() || count(control_.time()) > count(before);
}

void Dynamics::poll() {
  const petsc::Read entries(state_);
  // Squares of the momentum overflow before the force does.
  std::array<double, 2> flags{dot_product(entries.data(), entries.data(), 2 * motion_.size()),
                              hooks_.stop_requested() ? 1.0 : 0.0};
  mpi::sum(model_.space().comm(), flags);
  if (!std::isfinite(flags[0])) checks_.fail("the solution is no longer finite");
  stopped_ = flags[1] > 0 && !control_.finished();
  hooks_.observer.progress(control_.time() / control_.end_time());
}

Energy Dynamics::measure(Record& contact_forces) {
  const double time = control_.time();
  const petsc::Vector u = displacement();
  const petsc::Read entries(state_);
  const StateView<const double> x(entries);
  motion_.velocity(x.q, velocity_.data());
  const operators::Energies material = motion_.structure().energies(petsc::Read(u).data(), time);
  const operators::Energies contact = motion_.contacts().energies(petsc::Read(u).data(), time);
  std::array sums{material.stored,
                  material.dissipated,
                  contact.stored,
                  contact.dissipated,
                  x.external_work,
                  x.damping_work,
                  dot_product(x.q, x.q, motion_.size())};
  mpi::sum(model_.space().comm(), sums);

  // The momentum holds the reactions too. Where the supports take all of a load, their round-off is all that
  // moves.
  const double noise = 1e-9 * sums[6] * model_.space().size() / total_mass_;
  const double prescribed = motion_.prescribed_kinetic_energy(time);
  return {motion_.kinetic_energy(x.q, velocity_.data()) + prescribed,
          {sums[0], sums[1]},
          {sums[2], sums[3]},
          sums[4] + prescribed + motion_.contacts().record_forces(contact_forces),
          sums[5],
          noise};
}

void Dynamics::guard(const Energy& energy) {
  guarded_at_ = control_.steps();
  checks_.check(energy, petsc::Read(state_).data());
}

void Dynamics::guard() {
  Record unused;
  guard(measure(unused));
}

void Dynamics::write_row() {
  Record contact_forces;
  const Energy energy = measure(contact_forces);
  if (control_.steps() > 0) guard(energy);
  Record row{{"time", control_.time()}};
  energy.record(model_.problem(), true, row);
  balance_.add(energy);
  row.emplace_back("energy_imbalance", balance_.imbalance(energy));
  model_.record_probes(displacement(), row);
  if (settings_.reactions) motion_.record_reactions(control_.time(), petsc::Read(state_).data(), row);
  row.insert(row.end(), contact_forces.begin(), contact_forces.end());
  hooks_.observer.row(row);
}

void Dynamics::write_frame() {
  if (settings_.frames == 0) return;
  const petsc::Vector u = displacement();
  motion_.velocity(StateView<const double>(petsc::Read(state_)).q, velocity_.data());
  const petsc::Vector v = motion_.total_velocity(control_.time(), velocity_.data());
  hooks_.observer.frame(
      {control_.time(), {{"displacement", u}, {"velocity", v}}, &motion_.structure().material()});
}

double Dynamics::seconds_per_step() const {
  return timed_steps_ > 0 ? mpi::max(model_.space().comm(), stepping_seconds_) / timed_steps_ : 0;
}

}  // namespace splinedyn::analysis
