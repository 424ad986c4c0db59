// A force that is linear in the displacement and involves few coefficients.
#pragma once

#include "operators/term.hpp"
#include "space/space.hpp"

namespace splinedyn::operators {

class MatrixTerm final : public Term {
 public:
  /// `tested` gives the force. `galerkin` is the same with the trial functions as tests, and gives the energy.
  MatrixTerm(const space::Space& space, petsc::Triplets tested, petsc::Triplets galerkin);

  void add_force(const double* u, Moment moment, double scale, double* f) override;
  void add_tangent(const double* u, Moment moment, double scale, petsc::Triplets& triplets) override;
  Energies energies(const double* u, double time) override;

 private:
  /// Leaves matrix * u in the product.
  void multiply(Mat matrix, const double* u);

  petsc::Triplets entries_;
  petsc::Matrix tested_, galerkin_;
  petsc::Vector input_, product_;
};

}  // namespace splinedyn::operators
