// An orthonormal basis of the eigenvectors that have been found.
#pragma once

#include "solvers/modes/eigenpair.hpp"

namespace splinedyn::solvers {

/// All of it is collective.
class Subspace {
 public:
  std::vector<Vec>& vectors() { return raw_; }

  /// A null vector, or one that it has already, adds nothing.
  void add(petsc::Vector vector);

  /// The eigenpairs of a x = lambda b x within it, in ascending order. The second matrix may be null.
  std::vector<Eigenpair> ritz_pairs(Mat a, Mat b, bool symmetric) const;

 private:
  PetscInt size() const { return static_cast<PetscInt>(raw_.size()); }
  petsc::Matrix projected(Mat matrix) const;

  std::vector<petsc::Vector> owned_;
  std::vector<Vec> raw_;
};

}  // namespace splinedyn::solvers
