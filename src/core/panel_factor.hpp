// The factors L D L^T of a sparse symmetric matrix, packed for very many solves.
#pragma once

#include "core/sparse_matrix.hpp"

namespace splinedyn {

/// Eliminates the leading unknowns in their order, with no pivoting. The others are kept for another solver.
class PanelFactor {
 public:
  PanelFactor() = default;

  /// `matrix` has both triangles, and `places` tells where each unknown lies in the arrays that are solved for.
  /// `change` gets what the elimination adds to the block of the kept unknowns.
  PanelFactor(const SparseMatrix& matrix, int eliminated, const std::vector<int>& places, SparseMatrix& change);

  /// Those of D that are positive, and those that are negative. Any others have made the factors useless.
  int positive_pivots() const { return positive_pivots_; }
  int negative_pivots() const { return negative_pivots_; }

  std::size_t entries() const { return values_.size(); }

  /// A solve is `forward`, then that of the kept unknowns in their places, and then `backward`. T is double, or
  /// Eigen::Array4d for several right-hand sides at once.
  template <class T>
  void forward(T* x) const;
  template <class T>
  void backward(T* x) const;

 private:
  /// Neighbouring columns that share one list of rows. Its indices are the places of the columns and then of the
  /// rows. Its values are the square of the columns, with 1 / D on the diagonal, and then the rows.
  struct Panel {
    int width, rows;
    std::size_t first_index, first_value;
  };

  void pack(const SparseMatrix& lower, const Eigen::VectorXd& pivots, int eliminated,
            const std::vector<int>& places);

  std::vector<Panel> panels_;
  std::vector<int> indices_;
  std::vector<double> values_;
  int positive_pivots_ = 0, negative_pivots_ = 0;
};

}  // namespace splinedyn
