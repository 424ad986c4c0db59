// The equations of motion, in the displacement u and the momentum q:  u' = P_c q,  q' = f(u, t) - damping q.
//
// The momentum gives the kinetic energy q . P_c q / 2 that the scheme conserves, with no solve. A prescribed
// motion is added to u, and leaves these equations as they are.
#pragma once

#include <memory>
#include <vector>
#include "model/discrete_model.hpp"

namespace splinedyn::solvers {

/// A state holds, on each rank, u, then q, then the rank's shares of the external work and of the damping work.
template <class Number>
struct StateView {
  Number* u;
  Number* q;
  Number& external_work;
  Number& damping_work;

  explicit StateView(std::span<Number> state)
      : u(state.data()),
        q(u + (state.size() - 2) / 2),
        external_work(state[state.size() - 2]),
        damping_work(state.back()) {}
};

/// Vectors are the entries of this rank. All of it is collective.
class Motion {
 public:
  /// The model must have been started.
  explicit Motion(model::DiscreteModel& model);

  std::size_t size() const { return model_.space().local_size(); }
  double damping() const { return model_.problem().damping; }

  petsc::Vector make_state() const {
    return petsc::make_vector(model_.comm(), static_cast<PetscInt>(2 * size() + 2));
  }

  /// On a state of zeros. The velocity needs the time step.
  void set_initial_displacement(Vec state);
  void set_initial_velocity(Vec state);

  /// The rates of the amplitudes are differences over `dt`. None is asked for a time after `end`.
  void set_times(double dt, double end);

  void velocity(const double* q, double* v) { mass_.apply_inverse(q, v); }
  void force(terms::Instant instant, const double* u, double* f);

  /// Lets plasticity and friction take this step, without a use for the force.
  void commit(double time, const double* u);

  /// This rank's shares. The first is of the loads and moving supports as of the last `force`.
  double external_power(const double* v) const;
  double damping_power(double time, const double* q, const double* v);

  /// With the prescribed motion.
  petsc::Vector total_displacement(double time, const double* u) const;
  petsc::Vector total_velocity(double time, const double* v) const;

  /// Over all ranks: the kinetic energy of the free motion, and that of the prescribed one.
  double kinetic_energy(const double* q);
  double prescribed_kinetic_energy(double time) const;

  /// f . P_c f for the whole force, and for the applied loads.
  double force_intensity(double time, const double* u);
  double load_intensity(double time, const double* u);

  /// What the supports and the joints exert.
  petsc::Vector supplied_force(double time, const double* u);

 private:
  using Drive = model::PrescribedMotion::Drive;

  petsc::Vector projected(const FieldFunction& field, Vec prescribed, const char* option) const;
  void momentum_without_added_energy(const FieldFunction& field, Vec momentum);

  /// The first and the second derivative of its amplitude.
  std::array<double, 2> rates(const Drive& drive, double time) const;
  double rate(const Drive& drive, double time) const { return rates(drive, time)[0]; }
  double intensity(Vec force);
  double twice_local_kinetic_energy(const double* q, const double* v);

  model::DiscreteModel& model_;
  mass::Mass& mass_;
  const model::PrescribedMotion& prescribed_;
  std::unique_ptr<mass::DistributedMap> galerkin_mass_;  ///< where the scheme has no energy of its own
  std::vector<double> scratch_;
  double drive_power_ = 0;
  double dt_ = 0;
  double end_ = std::numeric_limits<double>::infinity();
};

}  // namespace splinedyn::solvers
