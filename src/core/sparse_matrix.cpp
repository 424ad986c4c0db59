#include "core/sparse_matrix.hpp"

#include <utility>

namespace splinedyn {

SparseMatrix square_of(std::size_t size, const SparseEntries& entries) {
  SparseMatrix matrix(static_cast<int>(size), static_cast<int>(size));
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

std::vector<int> elimination_tree(const SparseMatrix& matrix) {
  std::vector<int> parents(matrix.cols(), -1);
  std::vector<int> ancestors = parents;
  for (int column = 0; column < matrix.cols(); ++column) {
    for (SparseMatrix::InnerIterator item(matrix, column); item; ++item) {
      for (int k = item.index(); k >= 0 && k < column; k = std::exchange(ancestors[k], column))
        if (ancestors[k] < 0) parents[k] = column;
    }
  }
  return parents;
}

SparseMatrix principal_part(const SparseMatrix& matrix, const std::vector<int>& chosen) {
  const int size = static_cast<int>(chosen.size());
  std::vector<int> numbers(matrix.cols(), -1);
  for (int k = 0; k < size; ++k) numbers[chosen[k]] = k;

  // The change from rows to columns sorts the entries.
  Eigen::SparseMatrix<double, Eigen::RowMajor> part(size, size);
  for (int k = 0; k < size; ++k) {
    part.startVec(k);
    for (SparseMatrix::InnerIterator item(matrix, chosen[k]); item; ++item)
      if (numbers[item.index()] >= 0)
        part.insertBackByOuterInnerUnordered(k, numbers[item.index()]) = item.value();
  }
  part.finalize();
  return part;
}

}  // namespace splinedyn
