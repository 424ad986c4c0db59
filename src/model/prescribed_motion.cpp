#include "model/prescribed_motion.hpp"

#include "constraints/row_span.hpp"
#include "core/buffer.hpp"
#include "core/mpi.hpp"

namespace splinedyn::model {

petsc::Vector lift_of(const Discretization& model, int support) {
  const CheckedProblem& problem = model.problem();
  const space::Space& space = model.space();
  const constraints::Constraints& constraints = model.constraints();
  const Point displacement =
      problem.theory.components_of(problem.supports[support].displacement.value_or(Point{}));
  const auto wanted = [&](const constraints::Row& row) {
    return row.support == support ? dot(row.trial_shift, displacement) : 0.0;
  };
  const constraints::RowSpan span(space, constraints.rows(), &space::Factors::trial);
  std::vector<double> values;
  for (const constraints::Row& row : constraints.rows()) values.push_back(wanted(row));
  span.solve(values);
  petsc::Vector field = space.make_vector();
  span.add(values, 1, petsc::Write(field).data());

  // Alone it can meet no other, however nearly its own rows repeat.
  if (problem.supports.size() == 1) return field;
  std::vector<double> implied;
  for (const constraints::Row& row : constraints.implied_rows())
    implied.push_back(space::LocalFunctional(space, row.functional)(petsc::Read(field).data()));
  mpi::sum(space.comm(), implied);
  for (std::size_t r = 0; r < implied.size(); ++r)
    if (std::abs(implied[r] - wanted(constraints.implied_rows()[r])) > 0.05 * norm(displacement))
      throw option_error(prefix_of(problem.supports[support]) + "_displacement",
                         "another support holds a point of this one in the same direction");
  return field;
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
