#include "model/critical_step.hpp"

#include "core/mpi.hpp"
#include "core/slepc.hpp"

namespace splinedyn::model {

using petsc::check;

double largest_eigenvalue(const space::Space& space, mass::Mass& mass, Accuracy accuracy,
                          const petsc::LinearMap& stiffness, Vec mode) {
  // Without outliers the highest modes lie close together. The residual then falls slowly, and the eigenvalue is
  // right long before.
  const double fine = mass.scaled() ? 3e-3 : 1e-4;
  const double tolerance = accuracy == Accuracy::fine ? fine : 1e-2;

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
  check(EPSGetEigenpair(solver, 0, &real, &imaginary, mode, nullptr));
  return std::hypot(real, imaginary);
}

StiffnessProbe::StiffnessProbe(DiscreteModel& model, mass::Mass& mass, Vec u)
    : model_(model),
      mass_(mass),
      u_(petsc::copy_of(u)),
      moved_(petsc::zero_like(u)),
      force_(petsc::zero_like(u)),
      mode_(petsc::zero_like(u)) {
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

double StiffnessProbe::largest_eigenvalue(Accuracy accuracy) {
  const auto stiffness = [this](Vec x, Vec f) { multiply(x, f); };
  return model::largest_eigenvalue(model_.space(), mass_, accuracy, stiffness, mode_);
}

space::Dof StiffnessProbe::heart_of_mode() {
  const petsc::Vector force = petsc::zero_like(mode_);
  multiply(mode_, force);

  // The noise decides between the places of a symmetric mode, in the same way on any number of ranks.
  struct Peak {
    double energy;
    space::Dof dof;
  };
  Peak own{-1, {}};
  const petsc::Vector noise = model_.space().noise();
  const petsc::Read x(mode_), f(force), jitter(noise);
  model_.space().for_each_owned([&](const space::Dof& dof, PetscInt k) {
    const double energy = std::abs(x[k] * f[k]) * (1 + 0.01 * jitter[k]);
    if (energy > own.energy) own = {energy, dof};
  });
  return std::ranges::max(mpi::join(model_.comm(), std::vector{own}), {}, &Peak::energy).dof;
}

double StiffnessProbe::response() {
  const petsc::Vector x = model_.space().noise();
  const petsc::Vector f = petsc::zero_like(x);
  multiply(x, f);
  mass_.apply_inverse(f, x);
  return petsc::norm(x);
}

double critical_step(DiscreteModel& model, double largest_eigenvalue) {
  return 2 / std::sqrt(largest_eigenvalue + model.eigenvalue_of_contact());
}

double rounded_down(double value, int digits) {
  const double unit = std::pow(10.0, std::floor(std::log10(value)) + 1 - digits);
  return std::floor(value / unit + 1e-3) * unit;
}

}  // namespace splinedyn::model
