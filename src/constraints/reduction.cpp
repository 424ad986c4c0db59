#include "constraints/reduction.hpp"

#include "constraints/free_basis.hpp"

namespace splinedyn::constraints {

using petsc::check;

Reduction::Reduction(const space::Space& space, const Constraints& constraints, space::Test test)
    : comm_(space.comm()), size_(space.size() - constraints.count()) {
  const FreeBasis basis(space, constraints);
  std::vector<bool> is_free = basis.dependent();
  is_free.flip();
  const std::vector<PetscInt> coordinates = space::number_chosen(comm_, is_free);

  petsc::Triplets trial;
  petsc::Triplets tested;
  const auto add = [&](PetscInt local, PetscInt coordinate, const space::Factors& factors) {
    trial.add(space.first_index() + local, coordinate, factors.trial);
    if (test == space::Test::petrov) tested.add(coordinate, space.first_index() + local, factors.test);
  };
  for (PetscInt local = 0; local < space.local_size(); ++local) {
    if (!is_free[local]) continue;
    free_.push_back(local);
    add(local, coordinates[local], {1, 1});
  }
  const std::vector<PetscInt> columns = basis.columns(coordinates);
  for (std::size_t k = 0; k < columns.size(); ++k)
    add(basis.entries()[k].local, columns[k], basis.entries()[k].factors);

  trial_ = petsc::assemble(comm_, space.local_size(), local_size(), std::move(trial));
  if (test == space::Test::petrov)
    test_transposed_ = petsc::assemble(comm_, local_size(), space.local_size(), std::move(tested));
}

void Reduction::expand(Vec q, Vec u) const { check(MatMult(trial_, q, u)); }

void Reduction::select(Vec u, Vec q) const {
  const petsc::Read from(u);
  const petsc::Write to(q);
  for (std::size_t k = 0; k < free_.size(); ++k) to[k] = from[free_[k]];
}

void Reduction::reduce(Vec f, Vec r) const {
  check(test_transposed_ ? MatMult(test_transposed_, f, r) : MatMultTranspose(trial_, f, r));
}

void Reduction::embed(Vec r, Vec f) const {
  check(VecSet(f, 0.0));
  const petsc::Read from(r);
  const petsc::Write to(f);
  for (std::size_t k = 0; k < free_.size(); ++k) to[free_[k]] = from[k];
}

petsc::Matrix Reduction::reduce(Mat matrix) const {
  petsc::Matrix product;
  if (test_transposed_)
    check(MatMatMatMult(test_transposed_, matrix, trial_, MAT_INITIAL_MATRIX, 1.0, product.out()));
  else
    check(MatPtAP(matrix, trial_, MAT_INITIAL_MATRIX, 1.0, product.out()));
  check(MatProductClear(product));
  return product;
}

}  // namespace splinedyn::constraints
