// The only file that needs PETSc's private headers.
#include "solvers/dynamics/integrator.hpp"

#include <petsc/private/tsimpl.h>

namespace splinedyn::solvers {
namespace {

using petsc::check;

/// Central difference in its velocity form: half a kick, a drift, one force, and half a kick.
class CentralDifference {
 public:
  Motion* motion = nullptr;

  void start(double time, Vec state) {
    force_.resize(motion->size());
    velocity_.resize(motion->size());
    motion->force({time, Update::commit}, petsc::Read(state).data(), force_.data());
  }

  void step(double time, double dt, Vec state) {
    const petsc::Write entries(state);
    const StateView<double> x(entries);
    const double drag = motion->damping() * dt / 2;
    const double* v = velocity_.data();
    if (drag > 0) mean_momentum_.assign(x.q, x.q + force_.size());
    kick(1 - drag, dt / 2, x.q);
    motion->velocity(x.q, velocity_.data());
    x.external_work += dt / 2 * motion->external_power(v);

    add_scaled(dt, v, x.u, velocity_.size());
    motion->force({time + dt, Update::commit}, x.u, force_.data());
    x.external_work += dt / 2 * motion->external_power(v);
    kick(1 / (1 + drag), dt / 2 / (1 + drag), x.q);
    if (drag > 0) x.damping_work += dt * damping_power(time + dt / 2, x.q);
    check(PetscLogFlops(8.0 * static_cast<double>(force_.size())));
  }

 private:
  /// The drag acts at the two ends of the step. At its middle, a high mode has far more momentum.
  double damping_power(double time, const double* q) {
    for (std::size_t k = 0; k < mean_momentum_.size(); ++k) mean_momentum_[k] = (mean_momentum_[k] + q[k]) / 2;
    return motion->damping_power(time, mean_momentum_.data(), velocity_.data());
  }

  void kick(double keep, double duration, double* __restrict q) const {
    const double* __restrict f = force_.data();
    for (std::size_t k = 0, size = force_.size(); k < size; ++k) q[k] = keep * q[k] + duration * f[k];
  }

  Buffer<double> force_, velocity_, mean_momentum_;
};

CentralDifference& method_of(TS ts) { return *static_cast<CentralDifference*>(ts->data); }

PetscErrorCode create_central_difference(TS ts) {
  ts->data = new CentralDifference;
  ts->default_adapt_type = TSADAPTNONE;
  ts->ops->setup = [](TS self) {
    return petsc::guarded([&] { method_of(self).start(self->ptime, self->vec_sol); });
  };
  ts->ops->step = [](TS self) {
    return petsc::guarded([&] {
      method_of(self).step(self->ptime, self->time_step, self->vec_sol);
      self->ptime += self->time_step;
    });
  };
  ts->ops->destroy = [](TS self) {
    delete static_cast<CentralDifference*>(std::exchange(self->data, nullptr));
    return petsc::success;
  };
  return petsc::success;
}

/// The first-order form, for PETSc's own explicit types.
PetscErrorCode rates(TS, PetscReal time, Vec state, Vec derivative, void* context) {
  return petsc::guarded([&] {
    Motion& motion = *static_cast<Motion*>(context);
    const petsc::Read in(state);
    const petsc::Write out(derivative);
    const StateView<const double> x(in);
    const StateView<double> rate(out);
    motion.velocity(x.q, rate.u);
    motion.force({time, Update::trial}, x.u, rate.q);
    add_scaled(-motion.damping(), x.q, rate.q, motion.size());
    rate.external_work = motion.external_power(rate.u);
    rate.damping_work = motion.damping_power(time, x.q, rate.u);
  });
}

std::string type_of(TS stepper) {
  TSType type = nullptr;
  check(TSGetType(stepper, &type));
  return type;
}

void require_explicit(TS stepper) {
  const std::string type = type_of(stepper);
  if (type != central_difference && type != TSRK && type != TSSSP && type != TSEULER)
    throw option_error("ts_type", "{} is not one of the explicit types {}, rk, ssp and euler", type,
                       central_difference);
  if (is_adaptive(stepper) && type != TSRK)
    throw option_error("ts_adapt_type", "{} has no error estimate to adapt to; use -ts_type rk", type);
}

template <class T>
std::optional<T> given(T value, bool is_given) {
  return is_given ? std::optional(value) : std::nullopt;
}

// PETSc's own values for no limit are the largest that there are.
std::optional<double> max_time_of(TS stepper) {
  return given(stepper->max_time, stepper->max_time < PETSC_MAX_REAL);
}

std::optional<int> max_steps_of(TS stepper) {
  return given(static_cast<int>(stepper->max_steps), stepper->max_steps < std::numeric_limits<int>::max());
}

}  // namespace

bool is_central_difference(TS stepper) { return type_of(stepper) == central_difference; }

bool is_adaptive(TS stepper) {
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(stepper, &adapt));
  return !petsc::has_type(adapt, TSADAPTNONE);
}

double relative_stability(TS stepper) {
  if (is_central_difference(stepper)) return 1;
  TSRKType scheme = "";
  if (type_of(stepper) == TSRK) check(TSRKGetType(stepper, &scheme));
  if (std::string_view(scheme) == TSRK4) return std::sqrt(2.0);
  // Below order 3 no step is stable, and the guard stops the run. Above order 4 this share is.
  return scheme[0] == '3' ? std::sqrt(3.0) / 2 : 0.5;
}

TimeStepper make_time_stepper(MPI_Comm comm, const DynamicsSettings& settings, const std::string& prefix) {
  check(TSRegister(central_difference, create_central_difference));
  TimeStepper stepper;
  TSAdapt adapt = nullptr;
  check(TSCreate(comm, stepper.out()));
  check(TSSetOptionsPrefix(stepper, petsc::prefix_or_null(prefix)));
  check(TSSetType(stepper, central_difference));
  check(TSGetAdapt(stepper, &adapt));
  check(TSAdaptSetOptionsPrefix(adapt, petsc::prefix_or_null(prefix)));
  check(TSAdaptSetType(adapt, TSADAPTNONE));

  check(TSSetTimeStep(stepper, settings.dt.value_or(0)));
  if (settings.max_time) check(TSSetMaxTime(stepper, *settings.max_time));
  if (settings.max_steps) check(TSSetMaxSteps(stepper, *settings.max_steps));

  check(TSSetFromOptions(stepper));
  require_explicit(stepper);
  return stepper;
}

DynamicsSettings settings_in_force(TS stepper, DynamicsSettings settings) {
  require_explicit(stepper);
  if (stepper->ptime != 0) throw option_error("ts_init_time", "a run starts at time 0");

  settings.dt = given(stepper->time_step, stepper->time_step != 0);
  settings.max_time = max_time_of(stepper);
  settings.max_steps = max_steps_of(stepper);
  return settings;
}

bool has_limits_of(TS stepper, const DynamicsSettings& settings) {
  return max_time_of(stepper) == settings.max_time && max_steps_of(stepper) == settings.max_steps;
}

void call_after_each_step(TS stepper, std::function<void()>& function) {
  if (const auto users = stepper->poststep) {
    function = [stepper, users, ours = std::move(function)] {
      ours();
      check(users(stepper));
    };
  }

  // The context of the application is left to the user.
  static constexpr const char* key = "splinedyn_after_step";
  petsc::Handle<PetscContainer, PetscContainerDestroy> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  check(PetscContainerSetPointer(container, &function));
  check(PetscObjectCompose(reinterpret_cast<PetscObject>(stepper), key, container.object()));

  check(TSSetPostStep(stepper, [](TS self) {
    return petsc::guarded([&] {
      PetscObject found = nullptr;
      void* pointer = nullptr;
      check(PetscObjectQuery(reinterpret_cast<PetscObject>(self), key, &found));
      check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(found), &pointer));
      (*static_cast<std::function<void()>*>(pointer))();
    });
  }));
}

void attach(TS stepper, Motion& motion) {
  check(TSSetRHSFunction(stepper, nullptr, rates, &motion));
  if (is_central_difference(stepper)) method_of(stepper).motion = &motion;
}

}  // namespace splinedyn::solvers
