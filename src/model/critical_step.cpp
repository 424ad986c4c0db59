#include "model/critical_step.hpp"

#include "core/slepc.hpp"

namespace splinedyn::model {

using petsc::check;

double largest_eigenvalue(const space::Space& space, mass::Mass& mass, double tolerance,
                          const petsc::LinearMap& stiffness) {
  const petsc::Vector force = space.noise();
  const petsc::Vector start = space.make_vector();
  mass.apply_inverse(force, start);
  const petsc::Matrix product = petsc::make_shell(space.comm(), space.local_size(), [&](Vec x, Vec y) {
    stiffness(x, force);
    mass.apply_inverse(force, y);
  });
  petsc::EigenSolver solver;
  check(EPSCreate(space.comm(), solver.out()));
  check(EPSSetOperators(solver, product, nullptr));
  check(EPSSetProblemType(solver, EPS_NHEP));
  check(EPSSetDimensions(solver, 1, std::min<PetscInt>(14, space.size()), PETSC_DEFAULT));
  check(EPSSetTolerances(solver, tolerance, 500));
  Vec first = start;
  check(EPSSetInitialSpace(solver, 1, &first));
  check(EPSSolve(solver));
  PetscInt converged = 0;
  check(EPSGetConverged(solver, &converged));
  if (converged == 0) throw solution_error("the largest eigenvalue, which sets the time step, could not be found");
  double real = 0;
  double imaginary = 0;
  check(EPSGetEigenvalue(solver, 0, &real, &imaginary));
  return std::hypot(real, imaginary);
}

StiffnessProbe::StiffnessProbe(DiscreteModel& model, mass::Mass& mass, Vec u)
    : model_(model),

      mass_(mass),
      u_(petsc::copy_of(u)),
      moved_(petsc::zero_like(u)),
      force_(petsc::zero_like(u)) {
  model_.add_force(petsc::Read(u_).data(), {0, Update::frozen}, petsc::Write(force_).data(), internal_forces);
  check(VecScale(force_, -1));
}

void StiffnessProbe::multiply(Vec x, Vec f) {
  const double largest = petsc::largest_entry(x);
  const double length =
      std::min(model_.problem().surface.size / std::sqrt(model_.elements()), model_.problem().least_thickness());
  const double step = largest > 0 ? 1e-6 * length / largest : 1;
  check(VecWAXPY(moved_, step, x, u_));
  check(VecCopy(force_, f));
  model_.add_force(petsc::Read(moved_).data(), {0, Update::frozen}, petsc::Write(f).data(), internal_forces);
  check(VecScale(f, -1 / step));
}

double StiffnessProbe::largest_eigenvalue(double tolerance) {
  return model::largest_eigenvalue(model_.space(), mass_, tolerance, [this](Vec x, Vec f) { multiply(x, f); });
}

double StiffnessProbe::response() {
  const petsc::Vector x = model_.space().noise();
  const petsc::Vector f = petsc::zero_like(x);
  multiply(x, f);
  mass_.apply_inverse(f, x);
  return petsc::norm(x);
}

double critical_step(DiscreteModel& model, double largest_eigenvalue) {
  return 2 / std::sqrt(largest_eigenvalue + model.contacts().eigenvalue());
}

double rounded_down(double value, int digits) {
  const double unit = std::pow(10.0, std::floor(std::log10(value)) + 1 - digits);
  return std::floor(value / unit + 1e-3) * unit;
}

}  // namespace splinedyn::model
