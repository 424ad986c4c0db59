// Makes a field obey the constraints exactly, by a change of the coefficients that they involve and no solve.
#pragma once

#include "constraints/constraints.hpp"

namespace splinedyn::constraints {

/// The matrix G = Z R. R takes the free coefficients from a field, and Z gives the others from those. So G leaves
/// a field that obeys the constraints as it is, and its transpose turns every reaction into zero.
///
/// Of coefficients that are copies of each other, R takes the mean by their masses. The transpose then leaves the
/// weight of the structure as it is. All of it is collective, and exchanges with neighbours only.
class Gluing {
 public:
  /// `masses` are the integrals of the functions times the density. The test functions are the trial functions.
  Gluing(const space::Space& space, const Constraints& constraints, Vec masses);

  /// v = G v and f = G^T f, on the entries of this rank.
  void glue(double* v) const { apply(glue_, v); }
  void share(double* f) const { apply(transpose_, f); }

 private:
  void apply(Mat matrix, double* x) const;

  std::vector<PetscInt> involved_;  ///< local indices; the matrices have just these rows and columns
  petsc::Matrix glue_, transpose_;
  petsc::Vector before_, after_;
};

}  // namespace splinedyn::constraints
