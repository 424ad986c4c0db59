// Numbers a part of the unknowns, and tells the numbers to the ranks that refer to them. All of it is collective.
#pragma once

#include "space/halo.hpp"

namespace splinedyn::space {

/// Numbers the chosen items of all ranks in turn, and gives -1 to the others.
std::vector<PetscInt> number_chosen(MPI_Comm comm, const std::vector<bool>& chosen);

/// A list of the global indices of unknowns of any rank.
class Mentions {
 public:
  Mentions(const Space& space, const std::vector<PetscInt>& indices)
      : unknowns_(space.local_size()), size_(indices.size()), halo_(space, indices) {}

  /// For each unknown of this rank, whether some rank has it in its list.
  std::vector<bool> mentioned() const;

  /// The list in the numbers that the ranks give to their own unknowns.
  std::vector<PetscInt> look_up(const std::vector<PetscInt>& numbers) const;

 private:
  std::size_t unknowns_, size_;
  Halo halo_;
};

}  // namespace splinedyn::space
