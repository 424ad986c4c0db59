#include "constraints/gluing.hpp"

#include "constraints/free_basis.hpp"

namespace splinedyn::constraints {

using petsc::check;

Gluing::Gluing(const space::Space& space, const Constraints& constraints, Vec masses) {
  const FreeBasis free(space, constraints);
  std::vector<bool> is_involved = free.leading();
  for (PetscInt local = 0; local < space.local_size(); ++local) {
    if (free.dependent()[local]) is_involved[local] = true;
    if (is_involved[local]) involved_.push_back(local);
  }
  const std::vector<PetscInt> numbers = space::number_chosen(space.comm(), is_involved);

  // A copy is c times its original. With the masses m, R takes sum(m v) / sum(m c) over them and the original.
  petsc::Triplets basis, weighed;
  const petsc::Read mass(masses);
  const auto add = [&](const FreeBasis::Entry& entry, PetscInt column) {
    basis.add(numbers[entry.local], column, entry.factors.trial);
    if (entry.is_copy) weighed.add(column, numbers[entry.local], mass[entry.local]);
  };
  for (const PetscInt local : involved_)
    if (!free.dependent()[local]) add({local, {1, 1}, true}, numbers[local]);
  const std::vector<PetscInt> columns = free.columns(numbers);
  for (std::size_t k = 0; k < columns.size(); ++k) add(free.entries()[k], columns[k]);

  const auto size = static_cast<PetscInt>(involved_.size());
  const petsc::Matrix expand = petsc::assemble(space.comm(), size, size, std::move(basis));
  const petsc::Matrix mean = petsc::assemble(space.comm(), size, size, std::move(weighed));
  before_ = petsc::make_vector(space.comm(), size);
  after_ = petsc::zero_like(before_);
  check(MatGetRowSum(expand, before_));
  check(MatMult(mean, before_, after_));
  check(VecReciprocal(after_));
  check(MatDiagonalScale(mean, after_, nullptr));

  check(MatMatMult(expand, mean, MAT_INITIAL_MATRIX, 2.0, glue_.out()));
  check(MatProductClear(glue_));
  check(MatTranspose(glue_, MAT_INITIAL_MATRIX, transpose_.out()));
}

void Gluing::apply(Mat matrix, double* x) const {
  {
    const petsc::Write picked(before_);
    for (std::size_t k = 0; k < involved_.size(); ++k) picked[k] = x[involved_[k]];
  }
  check(MatMult(matrix, before_, after_));
  const petsc::Read result(after_);
  for (std::size_t k = 0; k < involved_.size(); ++k) x[involved_[k]] = result[k];
}

}  // namespace splinedyn::constraints
