#include "model/prescribed_motion.hpp"

#include "constraints/row_span.hpp"
#include "core/buffer.hpp"
#include "core/mpi.hpp"

namespace splinedyn::model {
namespace {

/// The least field that moves some supports, and by how much it misses each of the implied rows.
struct Lift {
  petsc::Vector field;
  std::vector<double> misses;
};

Lift lift_by(const Discretization& model, const constraints::RowSpan& span, const Point& displacement,
             const std::function<bool(int support)>& moves) {
  const auto wanted = [&](const constraints::Row& row) {
    return row.support >= 0 && moves(row.support) ? dot(row.trial_shift, displacement) : 0.0;
  };
  std::vector<double> values;
  for (const constraints::Row& row : model.constraints().rows()) values.push_back(wanted(row));
  span.solve(values);
  Lift lift{model.space().make_vector(), {}};
  span.add(values, 1, petsc::Write(lift.field).data());

  const std::vector<constraints::Row>& implied = model.constraints().implied_rows();
  for (const constraints::Row& row : implied)
    lift.misses.push_back(space::LocalFunctional(model.space(), row.functional)(petsc::Read(lift.field).data()));
  mpi::sum(model.comm(), lift.misses);
  for (std::size_t r = 0; r < implied.size(); ++r) lift.misses[r] = std::abs(lift.misses[r] - wanted(implied[r]));
  return lift;
}

}  // namespace

petsc::Vector lift_of(const Discretization& model, int support) {
  const CheckedProblem& problem = model.problem();
  const Point displacement =
      problem.theory.components_of(problem.supports[support].displacement.value_or(Point{}));
  const constraints::RowSpan span(model.space(), model.constraints().rows(), &space::Factors::trial);
  Lift own = lift_by(model, span, displacement, [&](int s) { return s == support; });

  // A row that is only nearly implied may be missed in any case. In a conflict, the others would miss it too.
  const Lift others = lift_by(model, span, displacement, [&](int s) { return s != support; });
  for (std::size_t r = 0; r < own.misses.size(); ++r)
    if (std::min(own.misses[r], others.misses[r]) > 0.05 * norm(displacement))
      throw option_error(prefix_of(problem.supports[support]) + "_displacement",
                         "another support holds a point of this one in the same direction");
  return std::move(own.field);
}

PrescribedMotion::PrescribedMotion(const Discretization& model, mass::Mass& mass) {
  const std::vector<Support>& supports = model.problem().supports;
  const petsc::Vector momentum = model.space().make_vector();
  const petsc::Vector free_part = model.space().make_vector();

  for (int s = 0; s < std::ssize(supports); ++s) {
    if (!supports[s].displacement) continue;
    Drive drive{&supports[s].amplitude, lift_of(model, s), model.trial_factors(), {}};
    mass.apply(drive.field, momentum);
    mass.apply_inverse(momentum, free_part);
    petsc::check(VecAXPY(drive.field, -1, free_part));
    if (drive.weighted) petsc::check(VecPointwiseMult(drive.weighted, drive.weighted, drive.field));
    drives_.push_back(std::move(drive));
  }

  for (Drive& drive : drives_) {
    mass.apply(drive.field, momentum);
    for (const Drive& other : drives_) drive.inertia.push_back(petsc::dot(momentum, other.working_field()));
  }
}

void PrescribedMotion::add(const std::function<double(const Drive&)>& factor, double* sum) const {
  for (const Drive& drive : drives_) {
    const petsc::Read field(drive.field);
    add_scaled(factor(drive), field.data(), sum, field.size());
  }
}

void PrescribedMotion::add_displacement(double time, double* u) const {
  add([&](const Drive& drive) { return (*drive.amplitude)(time); }, u);
}

}  // namespace splinedyn::model
