// A direct solver for the systems of the size of the boundary, on one rank.
#pragma once

#include <memory>
#include <span>
#include <vector>

namespace splinedyn::constraints {

struct MatrixEntry {
  int row, column;
  double value;
};

class SparseSolver {
 public:
  /// Repeated entries are summed. The matrix must be positive definite, or near enough to need no pivoting
  /// between distant rows.
  SparseSolver(int size, const std::vector<MatrixEntry>& entries);
  SparseSolver(SparseSolver&&) noexcept;
  SparseSolver& operator=(SparseSolver&&) noexcept;
  ~SparseSolver();

  void solve(std::span<double> x) const;

 private:
  struct Factors;
  std::unique_ptr<Factors> factors_;
};

}  // namespace splinedyn::constraints
