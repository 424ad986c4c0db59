#include "constraints/free_basis.hpp"

namespace splinedyn::constraints {

FreeBasis::FreeBasis(const space::Space& space, const Constraints& constraints) : dependent_(space.local_size()) {
  std::vector<PetscInt> leaders;
  for (const auto& [dof, combination] : dependents_of(space, constraints.rows())) {
    const PetscInt local = space.index(dof) - space.first_index();
    dependent_[local] = true;
    for (const auto& [other, factors] : combination) {
      const bool is_copy = combination.size() == 1 && other.component == dof.component && factors.trial > 0;
      entries_.push_back({local, factors, is_copy});
      leaders.push_back(space.index(other));
    }
  }
  leaders_.emplace(space, leaders);
}

}  // namespace splinedyn::constraints
