// Sparse symmetric matrices on one rank, with both of their triangles.
#pragma once

#include <Eigen/SparseCore>
#include <vector>

namespace splinedyn {

using SparseMatrix = Eigen::SparseMatrix<double>;
using SparseEntries = std::vector<Eigen::Triplet<double>>;

/// Entries in the same place are summed.
SparseMatrix square_of(std::size_t size, const SparseEntries& entries);

/// Calls visit(row, column, value).
template <class Visit>
void for_each_entry(const SparseMatrix& matrix, const Visit& visit) {
  for (int column = 0; column < matrix.cols(); ++column)
    for (SparseMatrix::InnerIterator item(matrix, column); item; ++item) visit(item.index(), column, item.value());
}

/// The rows and columns `chosen` of a matrix, in that order.
SparseMatrix principal_part(const SparseMatrix& matrix, const std::vector<int>& chosen);

/// For each column, the first later one that its elimination changes, or -1.
std::vector<int> elimination_tree(const SparseMatrix& matrix);

}  // namespace splinedyn
