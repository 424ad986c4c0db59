// The largest eigenvalue of the inverse mass times the tangent, which limits the time step. No matrix is formed.
#pragma once

#include "model/discrete_model.hpp"

namespace splinedyn::model {

enum class Accuracy { rough, fine };

/// The largest magnitude of an eigenvalue of P_c K, by SLEPc, from a start that is the same on any number of
/// ranks. `mode` gets the real part of its eigenvector.
double largest_eigenvalue(const space::Space& space, mass::Mass& mass, Accuracy accuracy,
                          const petsc::LinearMap& stiffness, Vec mode = nullptr);

/// The elastic tangent of a structure at a displacement, by differences of its force. All of it is collective.
class StiffnessProbe {
 public:
  StiffnessProbe(DiscreteModel& model, mass::Mass& mass, Vec u);

  double largest_eigenvalue(Accuracy accuracy);

  /// The coefficient that has most of the energy in the mode of the last largest_eigenvalue.
  space::Dof heart_of_mode();

  /// The acceleration of one rough field. It costs two forces, and changes when the structure stiffens.
  double response();

  /// f = K x.
  void multiply(Vec x, Vec f);

 private:
  DiscreteModel& model_;
  mass::Mass& mass_;
  petsc::Vector u_, moved_, force_, mode_;
};

/// That of central difference, from the largest eigenvalue of the structure, with what contact may add.
double critical_step(DiscreteModel& model, double largest_eigenvalue);

/// Keeps a few digits of a positive number, so that round-off in it does not reach the results.
double rounded_down(double value, int digits);

}  // namespace splinedyn::model
