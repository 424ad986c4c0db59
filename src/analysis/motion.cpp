#include "analysis/motion.hpp"

#include "operators/integrals.hpp"

namespace splinedyn::analysis {

using petsc::check;

Motion::Motion(const Discretization& model, const Warn& warn)
    : model_(model),
      warn_(warn),
      structure_(model),
      mass_(model.space(), model.constraints(), model.scheme(), true),
      loads_(model, false, false, warn),
      contacts_(model, structure_, mass_, false),
      scratch_(size()) {
  add_drives();
  if (!model.scheme().symmetric())
    galerkin_mass_ = std::make_unique<operators::DistributedMap>(
        model.space(),
        [&](int p) { return operators::consistent_mass(model.space().patch(p), space::Test::galerkin); }, "Mass");
}

void Motion::add_drives() {
  const std::vector<Support>& supports = model_.problem().supports;
  const petsc::Vector momentum = model_.space().make_vector();
  for (int s = 0; s < std::ssize(supports); ++s) {
    if (!supports[s].displacement) continue;
    Drive drive{&supports[s].amplitude, model_.lift(s), model_.untest(), {}};
    const petsc::Vector free_part = petsc::zero_like(momentum);
    mass_.apply(drive.field, momentum);
    mass_.apply_inverse(momentum, free_part);
    check(VecAXPY(drive.field, -1, free_part));
    if (drive.untested) check(VecPointwiseMult(drive.untested, drive.untested, drive.field));
    drives_.push_back(std::move(drive));
  }
  for (Drive& drive : drives_) {
    mass_.apply(drive.field, momentum);
    for (const Drive& other : drives_)
      drive.inertia.push_back(petsc::dot(momentum, other.untested ? other.untested : other.field));
  }
}

petsc::Vector Motion::projected(const FieldFunction& field, Vec prescribed, const char* option) const {
  const operators::SurfaceField at_start = [&](int, const Point& x) { return field(x, 0); };
  petsc::Vector free = operators::project(model_.space(), model_.constraints().galerkin(), at_start, prescribed);

  // Where the mesh is so fine that this check would cost much, it would find nothing.
  if (model_.elements() > 1e4) return free;
  petsc::check(VecAXPY(prescribed, 1, free));
  const auto [distance, size] = operators::l2_distance(model_.space(), prescribed, at_start);
  if (distance > 0.5 * size && size > 0)
    warn_(
        fmt::format("the mesh and the supports miss -{} by {:.0f} % of its norm", option, 100 * distance / size));
  return free;
}

void Motion::set_initial_displacement(Vec state) {
  const petsc::Write entries(state);
  double* u = StateView<double>(entries).u;
  if (const FieldFunction& field = model_.problem().initial_displacement)
    std::copy_n(petsc::Read(projected(field, total_displacement(0, u), "initial_displacement")).data(), size(), u);
  contacts_.require_clearance(total_displacement(0, u));
}

void Motion::set_initial_velocity(Vec state) {
  const FieldFunction& field = model_.problem().initial_velocity;
  if (!field) return;
  const petsc::Write entries(state);
  double* q = StateView<double>(entries).q;
  const petsc::Vector momentum = model_.space().make_vector();
  mass_.apply(projected(field, total_velocity(0, q), "initial_velocity"), momentum);
  std::copy_n(petsc::Read(momentum).data(), size(), q);
}

void Motion::add_fields(const std::function<double(const Drive&)>& factor, double* sum) const {
  for (const Drive& drive : drives_) add_scaled(factor(drive), petsc::Read(drive.field).data(), sum, size());
}

void Motion::set_times(double dt, double end) {
  if (end > 0) end_ = end;
  dt_ = std::min(dt, end_ / 2);
}

std::array<double, 2> Motion::rates(const Drive& drive, double time) const {
  // From a parabola through three times within the run.
  const Amplitude& g = *drive.amplitude;
  const double centre = std::clamp(time, dt_, end_ - dt_);
  const double before = g(centre - dt_);
  const double after = g(std::min(centre + dt_, end_));
  const double second = (after - 2 * g(centre) + before) / (dt_ * dt_);
  return {(after - before) / (2 * dt_) + (time - centre) * second, second};
}

void Motion::force(operators::Moment moment, const double* u, double* f) {
  moment.time = std::min(moment.time, end_);  // round-off may put the last step beyond it
  if (!drives_.empty()) {
    std::copy_n(u, size(), scratch_.begin());
    add_fields([&](const Drive& drive) { return (*drive.amplitude)(moment.time); }, scratch_.data());
    u = scratch_.data();
  }
  std::fill_n(f, size(), 0.0);
  structure_.add_force(u, moment, -1, f);
  contacts_.add_force(u, moment, -1, f);
  // On a prescribed field, the loads and the support together work against the internal force.
  drive_power_ = 0;
  for (const Drive& drive : drives_)
    drive_power_ -= rate(drive, moment.time) * petsc::local_dot(drive.untested ? drive.untested : drive.field, f);
  if (!drives_.empty() && mpi::rank_of(model_.space().comm()) == 0)
    drive_power_ += 2 * damping() * prescribed_kinetic_energy(moment.time);
  loads_.add_force(u, moment.time, f);
}

double Motion::external_power(const double* v) const { return loads_.power(v) + drive_power_; }

double Motion::twice_local_kinetic_energy(const double* q, const double* v) {
  if (galerkin_mass_) galerkin_mass_->apply(v, scratch_.data());
  return dot_product(galerkin_mass_ ? scratch_.data() : q, v, size());
}

double Motion::damping_power(double time, const double* q, const double* v) {
  if (damping() == 0) return 0;
  const double prescribed = mpi::rank_of(model_.space().comm()) == 0 ? 2 * prescribed_kinetic_energy(time) : 0;
  return damping() * (twice_local_kinetic_energy(q, v) + prescribed);
}

double Motion::kinetic_energy(const double* q, const double* v) {
  return mpi::sum(model_.space().comm(), twice_local_kinetic_energy(q, v)) / 2;
}

double Motion::prescribed_kinetic_energy(double time) const {
  double energy = 0;
  for (const Drive& drive : drives_)
    for (std::size_t k = 0; k < drives_.size(); ++k)
      energy += rate(drive, time) * drive.inertia[k] * rate(drives_[k], time) / 2;
  return energy;
}

petsc::Vector Motion::total_displacement(double time, const double* u) const {
  petsc::Vector total = model_.space().make_vector();
  petsc::assign(total, u);
  add_fields([&](const Drive& drive) { return (*drive.amplitude)(time); }, petsc::Write(total).data());
  return total;
}

petsc::Vector Motion::total_velocity(double time, const double* v) const {
  petsc::Vector total = model_.space().make_vector();
  petsc::assign(total, v);
  add_fields([&](const Drive& drive) { return rate(drive, time); }, petsc::Write(total).data());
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
  loads_.add_force(petsc::Read(total_displacement(time, u)).data(), time, petsc::Write(load).data());
  return intensity(load);
}

void Motion::record_reactions(double time, const double* u, Record& record) {
  const petsc::Vector f = model_.space().make_vector();
  const petsc::Vector acceleration = petsc::zero_like(f);
  const petsc::Vector supplied = petsc::zero_like(f);
  force({time, Update::frozen}, u, petsc::Write(f).data());
  mass_.apply_inverse(f, acceleration);
  add_fields(
      [&](const Drive& drive) {
        const auto [first, second] = rates(drive, time);
        return second + damping() * first;
      },
      petsc::Write(acceleration).data());
  mass_.apply(acceleration, supplied);
  check(VecAXPY(supplied, -1, f));
  model_.record_reactions(supplied, record);
}

}  // namespace splinedyn::analysis
