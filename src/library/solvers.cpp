#include "splinedyn/solvers.hpp"

#include <numbers>

#include "core/slepc.hpp"
#include "library/access.hpp"
#include "model/memory.hpp"
#include "model/validation.hpp"

namespace splinedyn {

using petsc::check;

/// What dynamics and statics have in common: they work on the terms of the model, once.
struct Analysis {
  std::shared_ptr<model::DiscreteModel> model;
  bool running = false;
  bool solved = false;
  double penetration = 0;  ///< at its end; another analysis may have the terms by now

  template <class Work>
  void run(const Work& work) {
    const auto end = [&] { model->busy = running = false; };
    model->busy = running = true;
    try {
      work();
    } catch (const Error& error) {
      end();
      if (error.status() == Status::solution_failed) penetration = model->contacts().largest_penetration();
      throw;
    } catch (...) {
      end();
      throw;
    }
    end();
    penetration = model->contacts().largest_penetration();
  }

  double largest_penetration() const { return running ? model->contacts().largest_penetration() : penetration; }

  void hand_out(const petsc::Vector& field, Vec target) const {
    const petsc::CaptureErrors capture;
    require_field(*model, target);
    check(VecCopy(field, target));
  }
};

namespace {

void require_first(bool& solved) {
  if (std::exchange(solved, true)) throw input_error("a solver solves once; make a new one");
}

template <class Part>
Part& begun(std::optional<Part>& part) {
  if (!part) throw input_error("there are no results before solve");
  return *part;
}

}  // namespace

struct Dynamics::State : Analysis {
  DynamicsSettings settings;
  solvers::TimeStepper stepper;
  std::optional<solvers::TimeLoop> loop;
};

Dynamics::Dynamics(Structure& structure, const DynamicsSettings& settings, const std::string& prefix)
    : state_(std::make_shared<State>()) {
  const petsc::CaptureErrors capture;
  petsc::require_prefix(prefix);
  model::check_settings(settings);
  state_->model = Access::model_of(structure);
  state_->settings = settings;
  state_->stepper = solvers::make_time_stepper(structure.comm(), settings, prefix);
}

solvers::TimeLoop& Access::prepare(Dynamics& dynamics, solvers::RunHooks hooks,
                                   const std::optional<model::Method>& began_with) {
  Dynamics::State& state = *dynamics.state_;
  const DynamicsSettings settings = solvers::settings_in_force(state.stepper, state.settings);
  model::check_settings(settings);
  model::require_end(settings);

  model::Method method =
      method_of_run(*state.model, solvers::is_central_difference(state.stepper) && !settings.dt);
  const Problem& problem = state.model->problem();
  if (began_with && problem.quadrature == Quadrature::automatic) method.quadrature = began_with->quadrature;
  if (began_with && problem.mass_scaling == MassScaling::automatic)
    method.scaled_mass = began_with->scaled_mass && state.model->scheme().can_be_scaled();

  state.model->start({.method = method});
  return state.loop.emplace(*state.model, settings, state.stepper, std::move(hooks));
}

void Dynamics::solve() {
  const petsc::CaptureErrors capture;
  require_first(state_->solved);
  if (!state_->loop) Access::prepare(*this, {}).start();
  state_->run([&] { state_->loop->run(); });
}

TS Dynamics::ts() const { return state_->stepper; }
double Dynamics::time() const { return begun(state_->loop).control().time(); }
long Dynamics::steps() const { return static_cast<long>(begun(state_->loop).control().steps()); }
double Dynamics::dt() const { return begun(state_->loop).control().dt(); }
double Dynamics::critical_dt() const { return begun(state_->loop).control().critical_dt(); }
double Dynamics::energy_error() const { return begun(state_->loop).energy_error(); }
double Dynamics::largest_penetration() const { return state_->largest_penetration(); }
void Dynamics::displacement(Vec u) const { state_->hand_out(begun(state_->loop).displacement(), u); }
void Dynamics::velocity(Vec v) const { state_->hand_out(begun(state_->loop).velocity(), v); }

struct Modes::State : Analysis {
  std::optional<solvers::ModalAnalysis> analysis;

  std::size_t checked(int mode) const {
    const auto count = std::ssize(analysis->spectrum().eigenvalues);
    if (mode < 0 || mode >= count)
      throw input_error("there is no mode {}; {} have been found, from 0 on", mode, count);
    return mode;
  }
};

Modes::Modes(Structure& structure, const ModesSettings& settings, const std::string& prefix)
    : state_(std::make_shared<State>()) {
  const petsc::CaptureErrors capture;
  petsc::require_prefix(prefix);
  state_->model = Access::model_of(structure);
  model::DiscreteModel& model = *state_->model;
  model::check_settings(settings);
  check_memory(model, model::Purpose::modes, prefix);
  solvers::check_modes(model, settings);

  if (!model.problem().contacts.empty())
    model.warn()("these are the modes of the structure alone: the obstacles do not act");
  state_->analysis.emplace(model, settings, prefix);
}

const solvers::ModalAnalysis& Access::analysis_of(const Modes& modes) { return *modes.state_->analysis; }

void Modes::solve() {
  const petsc::CaptureErrors capture;
  require_first(state_->solved);
  state_->analysis->solve();
}

EPS Modes::eps() const { return state_->analysis->eps(); }
int Modes::count() const { return static_cast<int>(state_->analysis->spectrum().eigenvalues.size()); }
std::complex<double> Modes::eigenvalue(int mode) const {
  return state_->analysis->spectrum().eigenvalues[state_->checked(mode)];
}
double Modes::frequency_hz(int mode) const { return std::sqrt(eigenvalue(mode)).real() / (2 * std::numbers::pi); }
double Modes::residual(int mode) const { return state_->analysis->spectrum().residuals[state_->checked(mode)]; }
void Modes::shape(int mode, Vec u) const { state_->hand_out(state_->analysis->shape(state_->checked(mode)), u); }

struct Statics::State : Analysis {
  StaticsSettings settings;
  solvers::NewtonSolver newton;
  std::optional<solvers::LoadPath> path;
};

Statics::Statics(Structure& structure, const StaticsSettings& settings, const std::string& prefix)
    : state_(std::make_shared<State>()) {
  const petsc::CaptureErrors capture;
  petsc::require_prefix(prefix);
  state_->model = Access::model_of(structure);
  const model::DiscreteModel& model = *state_->model;
  model::check_settings(settings);
  check_memory(model, model::Purpose::statics, prefix);
  solvers::check_statics(model, settings);

  state_->settings = settings;
  state_->newton =
      solvers::make_newton_solver(model.comm(), solvers::has_symmetric_tangent(model, settings.linear), prefix);
}

void Access::prepare(Statics& statics, solvers::Observer observer) {
  Statics::State& state = *statics.state_;
  const model::Method without_inertia{plain_method(*state.model).quadrature, false};
  state.model->start({.proportional = true, .linear = state.settings.linear, .method = without_inertia});
  state.path.emplace(*state.model, state.settings, state.newton, std::move(observer));
}

void Statics::solve() {
  const petsc::CaptureErrors capture;
  require_first(state_->solved);
  if (!state_->path) Access::prepare(*this, {});
  state_->run([&] { state_->path->run(); });
}

SNES Statics::snes() const { return state_->newton; }
double Statics::load_factor() const { return begun(state_->path).load_factor(); }
bool Statics::stability_checked() const { return begun(state_->path).stability_checked(); }
double Statics::largest_penetration() const { return state_->largest_penetration(); }
void Statics::displacement(Vec u) const { state_->hand_out(begun(state_->path).displacement(), u); }

}  // namespace splinedyn
