#include "solvers/dynamics/impact_records.hpp"

#include "core/mpi.hpp"
#include "mass/l2_projection.hpp"

namespace splinedyn::solvers {

ImpactRecords::ImpactRecords(model::DiscreteModel& model) : model_(model) {
  if (model.problem().has_contact()) masses_ = mass::masses_of_functions(model.space());
}

void ImpactRecords::record(const std::function<petsc::Vector()>& velocity, Record& row) const {
  const auto flights = model_.contacts().flights();
  if (flights.empty() && !model_.problem().self_contact) return;

  const petsc::Vector whole = velocity();
  const petsc::Read v(whole), masses(masses_);
  std::array<double, 3> sums{};
  model_.space().for_each_owned(
      [&](const space::Dof& dof, PetscInt k) { sums[dof.component] += masses[k] * v[k]; });
  mpi::sum(model_.comm(), sums);

  const auto add = [&](const std::string& start, const Point& vector) {
    for (int c = 0; c < 3; ++c) row.emplace_back(fmt::format("{}_{}", start, "xyz"[c]), vector[c] + 0.0);
  };
  const model::Theory& theory = model_.problem().theory;
  add("momentum", theory.components == 1 ? sums[0] * theory.axis : Point{sums[0], sums[1], sums[2]});
  for (const auto& [contact, flight] : flights) {
    add("obstacle_" + contact->name + "_displacement", flight.offset);
    add("obstacle_" + contact->name + "_velocity", flight.velocity);
  }
}

petsc::Vector ImpactRecords::traction(Vec u, double time) const {
  petsc::Vector field = model_.space().make_vector();
  const petsc::Write f(field);
  model_.add_force(petsc::Read(u).data(), {time, Update::frozen, true}, f.data(), model::contact_forces);

  // The coefficients of a uniform field are the weights of the NURBS.
  const petsc::Read masses(masses_);
  model_.space().for_each_owned([&](const space::Dof& dof, PetscInt k) {
    const space::PieceSpace& piece = model_.space().piece(dof.piece);
    if (f[k] == 0) return;
    f[k] = masses[k] > 0 ? f[k] * piece.density() / masses[k] : 0;
    if (!piece.trial_weight().constant())
      f[k] /= piece.trial_weight()({piece.basis(0).greville(dof.i), piece.basis(1).greville(dof.j)}).value;
  });
  return field;
}

}  // namespace splinedyn::solvers
