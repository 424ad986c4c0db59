#include "splinedyn/solvers.hpp"

#include <numbers>

#include "core/slepc.hpp"
#include "library/access.hpp"
#include "model/memory.hpp"
#include "model/validation.hpp"
#include "solvers/buckling/buckling.hpp"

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
      if (error.status() == Status::solution_failed) penetration = model->largest_penetration();
      throw;
    } catch (...) {
      end();
      throw;
    }
    end();
    penetration = model->largest_penetration();
  }

  double largest_penetration() const { return running ? model->largest_penetration() : penetration; }

  void hand_out(Vec field, Vec target) const {
    const petsc::CaptureErrors capture;
    require_field(*model, target);
    check(VecCopy(field, target));
  }
};

namespace {

void require_first(bool& solved) {
  if (std::exchange(solved, true)) throw input_error("a solver solves once; make a new one");
}

/// Of an optional or a pointer.
template <class Part>
auto& begun(Part& part) {
  if (!part) throw input_error("there are no results before solve");
  return *part;
}

std::optional<PeakStress> in_public(const std::optional<stress::Peak>& peak) {
  if (!peak) return std::nullopt;
  return PeakStress{peak->value, peak->patch, peak->at,
                    peak->time,  peak->error, peak->singularity != stress::Singularity::none};
}

std::size_t checked_mode(int mode, int count) {
  if (mode < 0 || mode >= count)
    throw input_error("there is no mode {}; {} have been found, from 0 on", mode, count);
  return mode;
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

std::vector<std::pair<std::string, Point>> Dynamics::obstacle_velocities() const {
  return begun(state_->loop).obstacle_velocities();
}

std::optional<PeakStress> Dynamics::peak_stress() const { return in_public(begun(state_->loop).peak()); }

struct Modes::State : Analysis {
  std::optional<solvers::ModalAnalysis> analysis;

  std::size_t checked(int mode) const {
    return checked_mode(mode, static_cast<int>(analysis->spectrum().eigenvalues.size()));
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

  if (!model.problem().contacts.empty() && !settings.preload)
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
  std::unique_ptr<solvers::Path> path;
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

const solvers::Path& Access::prepare(Statics& statics, solvers::Observer observer) {
  Statics::State& state = *statics.state_;
  const model::Method without_inertia{plain_method(*state.model).quadrature, false};
  state.path =
      solvers::make_path(*state.model, state.settings, without_inertia, state.newton, std::move(observer));
  return *state.path;
}

void Statics::solve() {
  const petsc::CaptureErrors capture;
  require_first(state_->solved);
  if (!state_->path) Access::prepare(*this, {});
  state_->run([&] { state_->path->run(); });
}

SNES Statics::snes() const { return state_->newton; }
double Statics::load_factor() const { return begun(state_->path).time(); }
bool Statics::stability_checked() const { return begun(state_->path).stability_checked(); }
double Statics::largest_penetration() const { return state_->largest_penetration(); }
void Statics::displacement(Vec u) const { state_->hand_out(begun(state_->path).displacement(), u); }

std::optional<PeakStress> Statics::peak_stress() const { return in_public(begun(state_->path).peak()); }
std::vector<double> Statics::limit_points() const { return begun(state_->path).limit_points(); }

struct Buckling::State : Analysis {
  int wanted = 0;
  std::string prefix;
  std::vector<solvers::BucklingMode> modes;

  const solvers::BucklingMode& mode(int number) const {
    return modes[checked_mode(number, static_cast<int>(modes.size()))];
  }
};

Buckling::Buckling(Structure& structure, int count, const std::string& prefix)
    : state_(std::make_shared<State>()) {
  const petsc::CaptureErrors capture;
  petsc::require_prefix(prefix);
  state_->model = Access::model_of(structure);
  state_->wanted = count;
  state_->prefix = prefix;

  model::check_settings(ModesSettings{count});
  check_memory(*state_->model, model::Purpose::buckling, prefix);
  solvers::check_buckling(*state_->model, count);
}

void Buckling::solve() {
  const petsc::CaptureErrors capture;
  require_first(state_->solved);
  state_->modes = solvers::buckling_modes(*state_->model, state_->wanted, state_->prefix);
}

int Buckling::count() const { return static_cast<int>(state_->modes.size()); }
double Buckling::factor(int mode) const { return state_->mode(mode).factor; }
double Buckling::residual(int mode) const { return state_->mode(mode).residual; }
void Buckling::shape(int mode, Vec u) const { state_->hand_out(state_->mode(mode).shape, u); }

}  // namespace splinedyn
