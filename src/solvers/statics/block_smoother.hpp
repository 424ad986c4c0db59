// A smoother for the matrices of splines: Gauss-Seidel on small overlapping blocks.
//
// That on single unknowns slows down quickly with the degree, and an incomplete factorization breaks down on many
// thin shells and joints. On one rank, this one converges for any positive definite matrix.
#pragma once

#include <Eigen/Core>

#include "core/petsc.hpp"

namespace splinedyn::solvers {

/// A rank sweeps forwards and backwards over its rows and those that they touch, and keeps the result in its own.
/// All of it is collective.
class BlockSmoother {
 public:
  /// On one rank it keeps a view of the matrix, whose entries must then stay as they are.
  explicit BlockSmoother(Mat matrix);
  BlockSmoother(const BlockSmoother&) = delete;
  BlockSmoother& operator=(const BlockSmoother&) = delete;

  /// x is near the solution for the right-hand side b.
  void apply(Vec b, Vec x);

 private:
  struct Block {
    std::vector<PetscInt> rows;
    Eigen::MatrixXd inverse;
  };

  void fetch_rows(Mat matrix);
  std::span<const PetscInt> columns_of(PetscInt row) const {
    return {columns_ + starts_[row], columns_ + starts_[row + 1]};
  }
  std::vector<PetscInt> nearest_to(PetscInt seed);
  void add_block(std::vector<PetscInt> rows);
  double times_solution(PetscInt row) const;
  void relax(const Block& block, const double* b);

  petsc::Matrix rows_;  ///< with the columns of the same numbers
  const PetscInt *starts_ = nullptr, *columns_ = nullptr;
  const double* values_ = nullptr;
  PetscInt first_own_ = 0;
  petsc::Handle<VecScatter, VecScatterDestroy> scatter_;
  petsc::Vector side_;

  std::vector<Block> blocks_;
  std::vector<int> places_;  ///< -1, but while a block is made
  std::vector<double> solution_;
  Eigen::VectorXd residual_, correction_;
};

}  // namespace splinedyn::solvers
