#include "constraints/reduction.hpp"

namespace splinedyn::constraints {

using petsc::check;

Reduction::Reduction(const space::Space& space, const Constraints& constraints, space::Test test)
    : comm_(space.comm()) {
  const std::map<space::Dof, space::Functional> dependents = constraints.dependents();
  std::vector<PetscInt> removed;
  removed.reserve(dependents.size());
  for (const auto& [dof, combination] : dependents) removed.push_back(space.index(dof));
  std::sort(removed.begin(), removed.end());
  size_ = space.size() - static_cast<PetscInt>(removed.size());
  const auto coordinate = [&](PetscInt index) {
    return index -
           static_cast<PetscInt>(std::lower_bound(removed.begin(), removed.end(), index) - removed.begin());
  };
  petsc::Triplets trial;
  petsc::Triplets tested;
  const auto add = [&](PetscInt row, PetscInt free_index, const space::Factors& factors) {
    trial.add(row, coordinate(free_index), factors.trial);
    tested.add(coordinate(free_index), row, factors.test);
  };
  space.for_each_owned([&](const space::Dof& dof, PetscInt local) {
    const PetscInt row = space.first_index() + local;
    if (const auto found = dependents.find(dof); found != dependents.end()) {
      for (const auto& [other, factors] : found->second) add(row, space.index(other), factors);
    } else {
      free_.push_back(local);
      add(row, row, {1, 1});
    }
  });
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
