// The system A P T^T of the reactions. Some of its rows are solved exactly, and the others among neighbours, by a
// sparse inverse. That is not exact, so the constraints then need a Gluing too, and the system must be symmetric.
#pragma once

#include <optional>

#include "constraints/exact_blocks.hpp"

namespace splinedyn::constraints {

/// A row with a group is solved exactly, and needs no run and no owner.
struct ReactionRow {
  Claim claim;
  std::optional<int> group;
};

/// Each rank has shares of the entries and of the right-hand sides, in the rows that touch its coefficients. All
/// of it is collective.
class ReactionSolver {
 public:
  ReactionSolver(MPI_Comm comm, const std::vector<ReactionRow>& rows, std::vector<MatrixEntry> shares);

  /// False if the rows among neighbours have no sparse inverse.
  bool usable() const { return near_->total_size() == 0 || inverse_ != nullptr; }
  int largest_block() const { return exact_->largest(); }

  /// The place of each row in `values`. Exact rows of one group that follow each other in their turns, and in
  /// `rows`, do so there too.
  const std::vector<int>& places() const { return places_; }
  std::span<double> values() { return values_; }

  /// Turns the shares of the right-hand side into the solution. A later pass corrects the earlier ones.
  void solve(bool first_pass);

 private:
  void invert(MPI_Comm comm, petsc::Triplets near, petsc::Triplets coupling);
  void solve_among_neighbours(std::span<double> exact, std::span<double> near);

  std::optional<ExactBlocks> exact_;
  std::optional<SharedRows> near_;
  std::vector<int> places_;
  std::vector<double> values_;  ///< of the exact rows, and then of the others
  std::vector<int> soft_;       ///< the exact rows of this rank that have a compliance
  std::vector<double> totals_;  ///< what those have carried in the passes so far
  petsc::Matrix inverse_;       ///< of what the exact rows leave of the system
  petsc::Matrix coupling_;      ///< minus the entries in the exact rows and the other columns; null without both
  petsc::Vector sides_, solution_, exact_sides_;
};

}  // namespace splinedyn::constraints
