#include "constraints/row_span.hpp"

#include "core/mpi.hpp"

namespace splinedyn::constraints {

using petsc::check;

RowMatrix::RowMatrix(const space::Space& space, const std::vector<Row>& rows, double space::Factors::*which,
                     const RowChoice& chosen)
    : comm_(space.comm()) {
  for (const Row& row : rows)
    if (is_own(space, row) && chosen(row)) own_.push_back(&row);

  petsc::Triplets entries;
  auto number = static_cast<PetscInt>(mpi::sum_before(comm_, std::ssize(own_)));
  for (const Row* row : own_) {
    for (const auto& [dof, factors] : row->functional) entries.add(space.index(dof), number, factors.*which);
    ++number;
  }
  transpose_ = petsc::assemble(comm_, space.local_size(), static_cast<PetscInt>(own_.size()), std::move(entries));
}

petsc::Vector RowMatrix::vector_of(const std::function<double(const Row&)>& entry) const {
  petsc::Vector vector = petsc::make_vector(comm_, static_cast<PetscInt>(own_.size()));
  const petsc::Write entries(vector);
  for (std::size_t k = 0; k < own_.size(); ++k) entries[k] = entry(*own_[k]);
  return vector;
}

petsc::Vector RowMatrix::values(Vec x) const {
  petsc::Vector product = petsc::make_vector(comm_, static_cast<PetscInt>(own_.size()));
  check(MatMultTranspose(transpose_, x, product));
  return product;
}

void RowMatrix::add(Vec multipliers, Vec x) const { check(MatMultAdd(transpose_, multipliers, x, x)); }

petsc::Matrix RowMatrix::gram_matrix(double shift) const {
  petsc::Matrix product;
  check(MatTransposeMatMult(transpose_, transpose_, MAT_INITIAL_MATRIX, 2.0, product.out()));
  check(MatProductClear(product));
  if (shift != 0) check(MatShift(product, shift));
  return product;
}

}  // namespace splinedyn::constraints
