// Coordinates q in which the constraints hold by construction: u = Z q, with test functions Y q.
#pragma once

#include "constraints/constraints.hpp"

namespace splinedyn::constraints {

/// The coordinates are the unknowns that the constraints leave free. All of it is collective.
class Reduction {
 public:
  Reduction(const space::Space& space, const Constraints& constraints, space::Test test);

  PetscInt size() const { return size_; }
  PetscInt local_size() const { return static_cast<PetscInt>(free_.size()); }
  petsc::Vector make_vector() const { return petsc::make_vector(comm_, local_size()); }

  /// The local indices of those of this rank.
  const std::vector<PetscInt>& free_unknowns() const { return free_; }

  /// u = Z q, and the q of a field that obeys the constraints.
  void expand(Vec q, Vec u) const;
  void select(Vec u, Vec q) const;

  /// r = Y^T f, and a force f that has this r.
  void reduce(Vec f, Vec r) const;
  void embed(Vec r, Vec f) const;

  /// Z.
  Mat basis() const { return trial_; }

  /// Y^T A Z.
  petsc::Matrix reduce(Mat matrix) const;

 private:
  MPI_Comm comm_;
  PetscInt size_ = 0;
  std::vector<PetscInt> free_;
  petsc::Matrix trial_;
  petsc::Matrix test_transposed_;  ///< null if Y = Z
};

}  // namespace splinedyn::constraints
