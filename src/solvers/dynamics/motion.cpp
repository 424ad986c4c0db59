#include "solvers/dynamics/motion.hpp"

#include "kernel/integrals.hpp"
#include "mass/l2_projection.hpp"
#include "mass/mass_maps.hpp"

namespace splinedyn::solvers {

using petsc::check;

Motion::Motion(model::DiscreteModel& model)
    : model_(model), mass_(model.mass()), prescribed_(model.prescribed_motion(model.method())), scratch_(size()) {
  if (!model.scheme().symmetric())
    galerkin_mass_ = std::make_unique<mass::DistributedMap>(
        model.space(), [&](int p) { return mass::consistent_mass(model.space().piece(p), space::Test::galerkin); },
        "Mass");
}

petsc::Vector Motion::projected(const FieldFunction& field, Vec prescribed, const char* option) const {
  petsc::Vector free = model_.project(field, prescribed);

  // Where the mesh is so fine that this check would cost much, it would find nothing.
  if (model_.elements() > 1e4) return free;
  petsc::check(VecAXPY(prescribed, 1, free));
  const auto [distance, size] =
      kernel::l2_distance(model_.space(), prescribed, on_surface(model_.problem(), field, 0));
  if (distance > 0.5 * size && size > 0)
    model_.warn()(
        fmt::format("the mesh and the supports miss -{} by {:.0f} % of its norm", option, 100 * distance / size));
  return free;
}

void Motion::set_initial_displacement(Vec state) {
  const petsc::Write entries(state);
  double* u = StateView<double>(entries).u;
  if (const FieldFunction& field = model_.problem().initial_displacement)
    std::copy_n(petsc::Read(projected(field, total_displacement(0, u), "initial_displacement")).data(), size(), u);
  model_.contacts().require_clearance(total_displacement(0, u));
  if (model::SelfContact* self = model_.self_contact()) self->require_clearance(total_displacement(0, u));
}

/// Selective mass must not turn a jump of the velocity into energy. So the supports are left to act on the
/// momentum, and a field that is rough by itself becomes an impulse.
void Motion::momentum_without_added_energy(const FieldFunction& field, Vec momentum) {
  const petsc::Vector free = model_.project_freely(field);
  const petsc::Vector impulse = mass::momentum_of(model_.space(), on_surface(model_.problem(), field, 0));
  mass_.apply(free, momentum);

  constexpr double smooth = 1.02;
  if (petsc::dot(free, momentum) > smooth * petsc::dot(free, impulse)) check(VecCopy(impulse, momentum));
}

void Motion::set_initial_velocity(Vec state) {
  const FieldFunction& field = model_.problem().initial_velocity;
  if (!field) return;
  const petsc::Write entries(state);
  double* q = StateView<double>(entries).q;
  const petsc::Vector allowed = projected(field, total_velocity(0, q), "initial_velocity");
  const petsc::Vector momentum = model_.space().make_vector();
  if (mass_.scaled())
    momentum_without_added_energy(field, momentum);
  else
    mass_.apply(allowed, momentum);
  std::copy_n(petsc::Read(momentum).data(), size(), q);
}

void Motion::set_times(double dt, double end) {
  if (end > 0) end_ = end;
  dt_ = std::min(dt, end_ / 2);
}

std::array<double, 2> Motion::rates(const Drive& drive, double time) const {
  // From a parabola through three times within the run.
  const auto& g = drive.factor;
  const double centre = std::clamp(time, dt_, end_ - dt_);
  const double before = g(centre - dt_);
  const double after = g(std::min(centre + dt_, end_));
  const double second = (after - 2 * g(centre) + before) / (dt_ * dt_);
  return {(after - before) / (2 * dt_) + (time - centre) * second, second};
}

void Motion::force(terms::Instant instant, const double* u, double* f) {
  instant.time = std::min(instant.time, end_);  // round-off may put the last step beyond it
  const bool driven = !prescribed_.drives().empty();
  if (driven) {
    std::copy_n(u, size(), scratch_.begin());
    prescribed_.add_displacement(instant.time, scratch_.data());
    u = scratch_.data();
  }

  std::fill_n(f, size(), 0.0);
  model_.add_force(u, instant, f, model::internal_forces | model::contact_forces);

  // On a prescribed field, the loads and the support together work against those forces.
  drive_power_ = 0;
  for (const Drive& drive : prescribed_.drives())
    drive_power_ -= rate(drive, instant.time) * petsc::local_dot(drive.working_field(), f);
  if (driven && mpi::rank_of(model_.comm()) == 0)
    drive_power_ += 2 * damping() * prescribed_kinetic_energy(instant.time);

  model_.add_force(u, instant, f, model::applied_loads);
}

void Motion::commit(double time, const double* u) {
  std::vector<double> unused(size());
  force({time, Update::commit}, u, unused.data());
}

double Motion::external_power(const double* v) const { return model_.loads().power(v) + drive_power_; }

double Motion::twice_local_kinetic_energy(const double* q, const double* v) {
  if (galerkin_mass_) galerkin_mass_->apply(v, scratch_.data());
  return dot_product(galerkin_mass_ ? scratch_.data() : q, v, size());
}

double Motion::damping_power(double time, const double* q, const double* v) {
  if (damping() == 0) return 0;
  const double prescribed = mpi::rank_of(model_.comm()) == 0 ? 2 * prescribed_kinetic_energy(time) : 0;
  return damping() * (twice_local_kinetic_energy(q, v) + prescribed);
}

double Motion::kinetic_energy(const double* q) {
  std::vector<double> v(size());
  velocity(q, v.data());
  return mpi::sum(model_.comm(), twice_local_kinetic_energy(q, v.data())) / 2;
}

double Motion::prescribed_kinetic_energy(double time) const {
  double energy = 0;
  for (const Drive& drive : prescribed_.drives())
    for (std::size_t k = 0; k < prescribed_.drives().size(); ++k)
      energy += rate(drive, time) * drive.inertia[k] * rate(prescribed_.drives()[k], time) / 2;
  return energy;
}

petsc::Vector Motion::total_displacement(double time, const double* u) const {
  petsc::Vector total = model_.space().make_vector();
  petsc::assign(total, u);
  prescribed_.add_displacement(time, petsc::Write(total).data());
  return total;
}

petsc::Vector Motion::total_velocity(double time, const double* v) const {
  petsc::Vector total = model_.space().make_vector();
  petsc::assign(total, v);
  prescribed_.add([&](const Drive& drive) { return rate(drive, time); }, petsc::Write(total).data());
  return total;
}

double Motion::intensity(Vec force) {
  const petsc::Vector acceleration = petsc::zero_like(force);
  mass_.apply_inverse(force, acceleration);
  return std::abs(petsc::dot(force, acceleration));
}

double Motion::force_intensity(double time, const double* u) {
  const petsc::Vector f = model_.space().make_vector();
  force({time, Update::frozen}, u, petsc::Write(f).data());
  return intensity(f);
}

double Motion::load_intensity(double time, const double* u) {
  const petsc::Vector load = model_.space().make_vector();
  model_.add_force(petsc::Read(total_displacement(time, u)).data(), {time, Update::frozen, true},
                   petsc::Write(load).data(), model::applied_loads);
  return intensity(load);
}

petsc::Vector Motion::supplied_force(double time, const double* u) {
  const petsc::Vector f = model_.space().make_vector();
  petsc::Vector supplied = petsc::zero_like(f);
  force({time, Update::frozen}, u, petsc::Write(f).data());
  mass_.support_force(f, supplied);
  for (const Drive& drive : prescribed_.drives()) {
    const auto [first, second] = rates(drive, time);
    check(VecAXPY(supplied, second + damping() * first, drive.momentum));
  }
  return supplied;
}

}  // namespace splinedyn::solvers
