// Ever coarser spaces inside the coordinates of a Reduction, for multigrid.
#pragma once

#include "constraints/reduction.hpp"
#include "spline/coarsen.hpp"

namespace splinedyn::constraints {

/// A coarse function is a spline on one piece, less its coefficients that the constraints determine. Those follow
/// as for any field. So a level knows nothing of supports and joints, but its functions may be linearly dependent.
class CoarseLevels {
 public:
  CoarseLevels(const space::Space& space, const Reduction& reduction);

  /// Goes one level down, and returns the matrix that takes its coordinates to those of the level above.
  /// Collective.
  petsc::Matrix descend();

 private:
  /// One direction of a piece on the present level. Its functions go by the names of functions of the space,
  /// which gives them their ranks.
  struct Axis {
    spline::Basis basis;
    std::vector<int> names;
    double length;  ///< of the piece
  };

  /// The entries of that matrix, with the global indices of the names for the columns.
  petsc::Triplets coarsen_axes();

  const space::Space& space_;
  std::map<int, std::array<Axis, 2>> axes_;  ///< of the pieces of this rank
  std::vector<bool> present_;                ///< for each unknown of this rank, whether it names a function
};

}  // namespace splinedyn::constraints
