// The system A P T^T of the reactions, solved exactly or among neighbours.
//
// Each rank has shares of the entries and of the right-hand sides, in the rows that touch its coefficients. All of
// it is collective.
#pragma once

#include <petscsf.h>

#include <optional>

#include "constraints/constraints.hpp"
#include "constraints/sparse_solver.hpp"
#include "core/mpi.hpp"

namespace splinedyn::mass {

/// The rows fall into independent blocks, and a rank factors those that it touches. Only blocks that several ranks
/// touch cause a reduction, among those ranks.
class DirectReactions {
 public:
  /// `touched` marks the rows of this rank.
  DirectReactions(MPI_Comm comm, const std::vector<bool>& touched,
                  const std::vector<constraints::MatrixEntry>& shares);

  /// For each row its place in the arrays below, or -1. The order stays.
  const std::vector<int>& places() const { return places_; }

  /// Adds up the shares of the right-hand side.
  void sum(std::span<double> values);
  void solve(std::span<double> values) const { solver_->solve(values); }

 private:
  std::vector<int> places_;
  std::optional<constraints::SparseSolver> solver_;
  std::vector<std::pair<int, int>> shared_;  ///< local rows, and their places in the message
  std::vector<double> message_;
  std::optional<mpi::Group> group_;
};

/// A sparse inverse of a symmetric system. It is not exact, so the constraints need a Gluing too.
class SparseReactions {
 public:
  SparseReactions(const space::Space& space, const std::vector<const constraints::Row*>& rows,
                  const std::vector<bool>& touched, const std::vector<constraints::MatrixEntry>& shares);

  /// Whether the system has such an inverse.
  bool found() const { return inverse_ != nullptr; }
  const std::vector<int>& places() const { return places_; }

  /// From the shares of the right-hand side to the solution.
  void solve(std::span<double> values) const;

 private:
  std::vector<int> places_;
  petsc::Matrix inverse_;
  petsc::Vector sums_, solution_;
  petsc::Handle<PetscSF, PetscSFDestroy> owners_;
};

}  // namespace splinedyn::mass
