// The stiffest that contact can be, for the bound on the time step.
#pragma once

#include "kernel/box_kernel.hpp"
#include "model/discretization.hpp"

namespace splinedyn::model {

/// Every spring is pressed, at its middle, and is as stiff as its mass per area.
///
/// An obstacle is tangent to the surface where it touches. So it can press along the surface only across a rim or
/// a fold, and at a corner. In the other directions of the surface, a spring has `shear_share` of that stiffness.
class AllSprings {
 public:
  AllSprings(const Discretization& model, double shear_share);

  /// f += rate times their force. Collective.
  void add_force(double rate, Vec x, Vec f) const;

  /// At a rate of 1. Collective.
  double largest_eigenvalue(mass::Mass& mass) const;

 private:
  kernel::BoxKernel kernel_;
  Buffer<Simd> springs_;
  Buffer<Vec3<Simd>> soft_;  ///< two for each spring: s s^T of each is taken from its matrix of 1
};

}  // namespace splinedyn::model
