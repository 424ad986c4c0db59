// Gives PETSc's multigrid the spline spaces of a model, and defaults that suit thin shells.
#pragma once

#include <memory>

#include "constraints/reduction.hpp"
#include "solvers/statics/block_smoother.hpp"

namespace splinedyn::solvers {

/// All of it is collective.
class Multigrid {
 public:
  /// For a preconditioner of the type mg, which is borrowed. It has read its options, and its levels still will.
  Multigrid(PC pc, const space::Space& space, const constraints::Reduction& reduction, bool symmetric);

  /// Makes the coarse matrices for new entries of the tangent.
  void update(Mat tangent);

 private:
  void set_solvers(bool symmetric);

  using Smoothers = std::map<PetscInt, BlockSmoother>;

  PC pc_;
  std::shared_ptr<Smoothers> smoothers_ = std::make_shared<Smoothers>();  ///< by level; `pc_` may outlive this
  std::vector<petsc::Matrix> interpolations_;                             ///< the finest first
};

}  // namespace splinedyn::solvers
