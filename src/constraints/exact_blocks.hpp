// Rows of a system that are solved exactly. They fall into independent blocks, and one rank factors each.
#pragma once

#include "constraints/shared_rows.hpp"
#include "constraints/sparse_solver.hpp"
#include "core/exchange.hpp"

namespace splinedyn::constraints {

/// The rows of a group stay in one block. That saves the ranks from telling each other of every entry.
struct GroupedRow {
  RowKey key;
  int group = 0;
};

/// Each rank has some of the rows, and shares of the entries between those. All of it is collective.
class ExactBlocks {
 public:
  ExactBlocks(MPI_Comm comm, const std::vector<GroupedRow>& rows, const std::vector<MatrixEntry>& shares);

  const SharedRows& rows() const { return rows_; }

  /// The rows of the largest block of any rank.
  int largest() const { return largest_; }

  /// On the rows that this rank owns. It does not communicate.
  void solve(std::span<double> values) const;

  /// Adds -C^T S^-1 C for this system S, and a matrix C with the same rows. It does not communicate.
  void add_schur_complement(Mat coupling, petsc::Triplets& entries) const;

 private:
  struct Block {
    int begin, size;
    SparseSolver solver;
  };

  void factor(mpi::Parcels<MatrixEntry> parcels);

  SharedRows rows_;
  std::vector<Block> blocks_;
  int largest_ = 0;
};

}  // namespace splinedyn::constraints
