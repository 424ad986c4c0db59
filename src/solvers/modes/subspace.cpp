#include "solvers/modes/subspace.hpp"

#include "solvers/modes/dense_eigensolver.hpp"

namespace splinedyn::solvers {

using petsc::check;

void Subspace::add(petsc::Vector vector) {
  if (!vector) return;
  const double length = petsc::norm(vector);
  std::vector<double> overlaps(raw_.size());
  for (int pass = 0; pass < 2; ++pass) {
    check(VecMDot(vector, size(), raw_.data(), overlaps.data()));
    for (double& overlap : overlaps) overlap = -overlap;
    check(VecMAXPY(vector, size(), overlaps.data(), raw_.data()));
  }
  if (petsc::norm(vector) < 1e-7 * length) return;  // the other half of a complex pair
  check(VecNormalize(vector, nullptr));
  raw_.push_back(vector);
  owned_.push_back(std::move(vector));
}

std::vector<Eigenpair> Subspace::ritz_pairs(Mat a, Mat b, bool symmetric) const {
  const petsc::Matrix second = b != nullptr ? projected(b) : petsc::Matrix();
  std::vector<Eigenpair> pairs = dense_pairs(PETSC_COMM_SELF, projected(a), second, symmetric);
  for (Eigenpair& pair : pairs) {
    for (petsc::Vector* part : {&pair.real, &pair.imaginary}) {
      if (!*part) continue;
      petsc::Vector sum = petsc::zero_like(raw_[0]);
      check(VecMAXPY(sum, size(), petsc::Read(*part).data(), const_cast<Vec*>(raw_.data())));
      *part = std::move(sum);
    }
  }
  return pairs;
}

petsc::Matrix Subspace::projected(Mat matrix) const {
  const petsc::Vector image = petsc::zero_like(raw_[0]);
  std::vector<double> column(raw_.size());
  petsc::Triplets triplets;
  for (PetscInt j = 0; j < size(); ++j) {
    check(MatMult(matrix, raw_[j], image));
    check(VecMDot(image, size(), raw_.data(), column.data()));
    for (PetscInt i = 0; i < size(); ++i) triplets.add(i, j, column[i]);
  }
  return petsc::assemble(PETSC_COMM_SELF, size(), size(), std::move(triplets));
}

}  // namespace splinedyn::solvers
