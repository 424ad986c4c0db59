// The largest eigenvalue of the inverse mass times the tangent, which limits the time step. No matrix is formed.
#pragma once

#include "model/discrete_model.hpp"

namespace splinedyn::model {

/// The largest magnitude of an eigenvalue of P_c K, by SLEPc, from a start that is the same on any number of
/// ranks.
double largest_eigenvalue(const space::Space& space, mass::Mass& mass, double tolerance,
                          const petsc::LinearMap& stiffness);

/// The elastic tangent of a structure at a displacement, by differences of its force. All of it is collective.
class StiffnessProbe {
 public:
  StiffnessProbe(DiscreteModel& model, mass::Mass& mass, Vec u);

  double largest_eigenvalue(double tolerance);

  /// The acceleration of one rough field. It costs two forces, and changes when the structure stiffens.
  double response();

 private:
  void multiply(Vec x, Vec f);

  DiscreteModel& model_;
  mass::Mass& mass_;
  petsc::Vector u_, moved_, force_;
};

/// That of central difference, from the largest eigenvalue of the structure, with what contact may add.
double critical_step(DiscreteModel& model, double largest_eigenvalue);

/// Keeps a few digits of a positive number, so that round-off in it does not reach the results.
double rounded_down(double value, int digits);

}  // namespace splinedyn::model
