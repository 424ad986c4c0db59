#include "solvers/modes/eigenpair.hpp"

namespace splinedyn::solvers {

using petsc::check;

double residual_of(const Pencil& pencil, const Eigenpair& pair, double least) {
  const auto times = [](Mat matrix, Vec x, Vec like) {
    petsc::Vector y = petsc::zero_like(like);
    if (x != nullptr) check(MatMult(matrix, x, y));
    return y;
  };
  const std::array k{times(pencil.stiffness(), pair.real, pair.real),
                     times(pencil.stiffness(), pair.imaginary, pair.real)};
  const std::array m{times(pencil.mass(), pair.real, pair.real), times(pencil.mass(), pair.imaginary, pair.real)};
  check(VecAXPBYPCZ(k[0], -pair.value.real(), pair.value.imag(), 1, m[0], m[1]));
  check(VecAXPBYPCZ(k[1], -pair.value.imag(), -pair.value.real(), 1, m[0], m[1]));
  constexpr double round_off_share = 1e-7;
  const double floor = round_off_share * (pair.dense ? pencil.scale() : pencil.typical_scale());
  const double scale =
      (std::max(std::abs(pair.value), least) + floor) * std::hypot(petsc::norm(m[0]), petsc::norm(m[1]));

  // The rows of a sliver have far more round-off than the others, so each row gets a floor of its own.
  const petsc::Vector scales = petsc::zero_like(pair.real);
  const double largest = petsc::largest_entry(pair.real);
  check(MatGetDiagonal(pencil.stiffness(), scales));
  check(VecAbs(scales));
  check(VecScale(scales, round_off_share * largest * std::sqrt(pencil.size())));
  check(VecShift(scales, scale));
  for (const petsc::Vector& part : k) check(VecPointwiseDivide(part, part, scales));
  return std::hypot(petsc::norm(k[0]), petsc::norm(k[1]));
}

std::vector<Eigenpair> converged_pairs(EPS solver) {
  Mat matrix = nullptr;
  PetscInt count = 0;
  check(EPSGetOperators(solver, &matrix, nullptr));
  check(EPSGetConverged(solver, &count));
  std::vector<Eigenpair> pairs(count);
  for (PetscInt k = 0; k < count; ++k) {
    double real = 0;
    double imaginary = 0;
    check(EPSGetEigenvalue(solver, k, &real, &imaginary));
    pairs[k].value = {real, imaginary};
    check(MatCreateVecs(matrix, pairs[k].real.out(), imaginary != 0 ? pairs[k].imaginary.out() : nullptr));
    check(EPSGetEigenvector(solver, k, pairs[k].real, pairs[k].imaginary));
  }
  return pairs;
}

petsc::Vector shape_of(model::DiscreteModel& model, const Eigenpair& pair) {
  const bool mostly_imaginary = pair.imaginary && petsc::norm(pair.imaginary) > petsc::norm(pair.real);
  petsc::Vector u = model.space().make_vector();
  model.reduction().expand(mostly_imaginary ? pair.imaginary : pair.real, u);

  // The sign is the same on any number of ranks and, unless two peaks tie, on any mesh.
  double highest = 0;
  double lowest = 0;
  check(VecMax(u, nullptr, &highest));
  check(VecMin(u, nullptr, &lowest));
  const bool ties = std::abs(highest + lowest) < 1e-3 * (highest - lowest);
  const double sign = (ties ? petsc::dot(u, model.space().noise()) : highest + lowest) < 0 ? -1 : 1;
  check(VecScale(u, sign / petsc::largest_entry(u)));
  return u;
}

void sort_ascending(std::vector<Eigenpair>& pairs) {
  std::stable_sort(pairs.begin(), pairs.end(),
                   [](const Eigenpair& a, const Eigenpair& b) { return a.value.real() < b.value.real(); });
}

}  // namespace splinedyn::solvers
