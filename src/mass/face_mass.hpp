// The mass of faces: the consistent one, with what their bonds add, as a sparse matrix that is factored.
#pragma once

#include "constraints/reduction.hpp"

namespace splinedyn::mass {

/// A mass on a weighted sum of coefficients, the same in each component.
struct AddedMass {
  std::vector<std::pair<space::Dof, double>> weights;
  double mass = 0;
  bool for_step = false;  ///< whether it only serves the time step, so that smooth motions may feel it
};

/// All of it is collective.
class FaceMass {
 public:
  /// Each added mass is on one rank.
  FaceMass(const space::Space& space, const constraints::Constraints& constraints,
           const std::vector<AddedMass>& added);

  Mat matrix() const { return matrix_; }

  /// a = Z (Z^T M Z)^-1 Z^T f.
  void apply_inverse(const double* f, double* a);

  /// That of a velocity in the masses that serve the step.
  double added_kinetic_energy(Vec v) const;

 private:
  void factor();

  petsc::Matrix matrix_, for_step_;
  constraints::Reduction reduction_;
  petsc::Krylov solver_;
  petsc::Vector full_, force_, acceleration_;
  petsc::Event event_{"InverseMass"};
};

}  // namespace splinedyn::mass
