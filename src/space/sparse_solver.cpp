#include "space/sparse_solver.hpp"

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

#include "core/error.hpp"

namespace splinedyn::space {

struct SparseSolver::Factors {
  bool symmetric = false;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> cholesky;
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;
};

SparseSolver::SparseSolver(int size, const std::vector<MatrixEntry>& entries, bool symmetric)
    : factors_(std::make_unique<Factors>()) {
  if (size == 0) return;
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(entries.size());
  for (const MatrixEntry& entry : entries) triplets.emplace_back(entry.row, entry.column, entry.value);
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  factors_->symmetric = symmetric;
  if (symmetric)
    factors_->cholesky.compute(matrix);
  else
    factors_->lu.compute(matrix);
  if ((symmetric ? factors_->cholesky.info() : factors_->lu.info()) != Eigen::Success)
    throw solution_error("the system of the constraints is singular");
}

SparseSolver::SparseSolver(SparseSolver&&) noexcept = default;
SparseSolver& SparseSolver::operator=(SparseSolver&&) noexcept = default;
SparseSolver::~SparseSolver() = default;

void SparseSolver::solve(std::span<double> x) const {
  if (x.empty()) return;
  Eigen::Map<Eigen::VectorXd> vector(x.data(), static_cast<Eigen::Index>(x.size()));
  if (factors_->symmetric)
    vector = factors_->cholesky.solve(vector).eval();
  else
    vector = factors_->lu.solve(vector).eval();
}

}  // namespace splinedyn::space
