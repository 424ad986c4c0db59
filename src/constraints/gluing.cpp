#include "constraints/gluing.hpp"

#include <algorithm>

namespace splinedyn::constraints {
namespace {

using petsc::check;
using Dependents = std::map<space::Dof, space::Functional>;

/// The ascending indices of the dependent coefficients, and of those that they depend on.
std::vector<PetscInt> involved_in(const space::Space& space, const Dependents& dependents) {
  std::vector<PetscInt> indices;
  for (const auto& [dof, combination] : dependents) {
    indices.push_back(space.index(dof));
    for (const auto& [other, factors] : combination) indices.push_back(space.index(other));
  }
  std::ranges::sort(indices);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  return indices;
}

bool is_copy(const space::Dof& dof, const space::Functional& combination) {
  return combination.size() == 1 && combination.begin()->first.component == dof.component &&
         combination.begin()->second.trial > 0;
}

}  // namespace

Gluing::Gluing(const space::Space& space, const Constraints& constraints, Vec masses) {
  const Dependents dependents = constraints.dependents();
  const std::vector<PetscInt> indices = involved_in(space, dependents);
  const auto number = [&](PetscInt index) {
    return static_cast<PetscInt>(std::ranges::lower_bound(indices, index) - indices.begin());
  };

  // A copy is c times its original. With the masses m, R takes sum(m v) / sum(m c) over them and the original.
  petsc::Triplets basis, weighed;
  const petsc::Read mass(masses);
  space.for_each_owned([&](const space::Dof& dof, PetscInt local) {
    if (!std::ranges::binary_search(indices, space.first_index() + local)) return;
    involved_.push_back(local);
    const PetscInt own = number(space.first_index() + local);
    const auto found = dependents.find(dof);
    const space::Functional itself{{dof, {1, 1}}};
    const space::Functional& combination = found != dependents.end() ? found->second : itself;

    for (const auto& [other, factors] : combination) basis.add(own, number(space.index(other)), factors.trial);
    if (is_copy(dof, combination)) weighed.add(basis.columns.back(), own, mass[local]);
  });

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
