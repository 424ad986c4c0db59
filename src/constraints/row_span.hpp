// The vectors that the rows of A or of T span: lifts of prescribed values, and reactions.
#pragma once

#include "constraints/constraints.hpp"
#include "constraints/sparse_solver.hpp"

namespace splinedyn::constraints {

/// R stands for A or T. All of it is collective, and every rank has all the multipliers.
class RowSpan {
 public:
  RowSpan(const space::Space& space, const std::vector<Row>& rows, double space::Factors::*which);

  /// Replaces `values` by (R R^T)^-1 values.
  void solve(std::vector<double>& values) const { gram_.solve(values); }

  /// The multipliers of the combination of rows that is nearest to x.
  std::vector<double> multipliers(const double* x) const;

  /// x += scale * R^T multipliers.
  void add(const std::vector<double>& multipliers, double scale, double* x) const;

 private:
  MPI_Comm comm_;
  std::size_t rows_;
  std::vector<MatrixEntry> entries_;  ///< the columns of this rank
  SparseSolver gram_;
};

}  // namespace splinedyn::constraints
