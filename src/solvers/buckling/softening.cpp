#include "solvers/buckling/softening.hpp"

namespace splinedyn::solvers {
namespace {

petsc::Matrix negative_tangent_at_rest(model::DiscreteModel& model, terms::Term& term, double position) {
  const PetscInt size = model.space().local_size();
  const std::vector<double> rest(size);
  petsc::Triplets triplets;
  term.add_tangent(rest.data(), {position, Update::frozen}, -1, triplets);
  return model.reduction().reduce(petsc::assemble(model.comm(), size, size, std::move(triplets)));
}

}  // namespace

bool make_symmetric(Mat matrix) {
  petsc::Matrix skew;
  petsc::check(MatTranspose(matrix, MAT_INITIAL_MATRIX, skew.out()));
  petsc::check(MatAXPY(skew, -1, matrix, UNKNOWN_NONZERO_PATTERN));

  double of_skew = 0;
  double of_whole = 0;
  petsc::check(MatNorm(skew, NORM_FROBENIUS, &of_skew));
  petsc::check(MatNorm(matrix, NORM_FROBENIUS, &of_whole));
  if (of_skew > 1e-3 * of_whole) return false;
  petsc::check(MatAXPY(matrix, 0.5, skew, UNKNOWN_NONZERO_PATTERN));
  return true;
}

Softening softening_of(model::DiscreteModel& model, Vec u, double position) {
  const Quadrature quadrature = model.method().quadrature;
  Softening softening{negative_tangent_at_rest(model, *prestress_term(model, quadrature, u), position)};
  if (!has_follower_load(model.problem(), model::Following::pressures)) return softening;

  model::Loads loads(model, model.regime()->clock, model::Following::pressures, quadrature);
  const petsc::Matrix of_pressure = negative_tangent_at_rest(model, loads, position);
  softening.symmetric = make_symmetric(of_pressure);
  petsc::check(MatAXPY(softening.matrix, 1, of_pressure, UNKNOWN_NONZERO_PATTERN));
  return softening;
}

}  // namespace splinedyn::solvers
