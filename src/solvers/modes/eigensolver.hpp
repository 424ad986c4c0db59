// The eigenpairs of a pencil, by SLEPc.
#pragma once

#include "solvers/modes/eigenpair.hpp"

namespace splinedyn::solvers {

/// The pencil must outlive it. All of it is collective.
class Eigensolver {
 public:
  /// By default for the `count` lowest, and then with the options under the prefix.
  Eigensolver(const Pencil& pencil, int count, std::string prefix);

  EPS eps() const { return first_; }

  /// As many as that solver is now set to find.
  int count() const;

  /// Both are in ascending order. The first are those that the solver is set to find.
  std::vector<Eigenpair> some_pairs(const Warn& warn);
  std::vector<Eigenpair> all_pairs() const;

 private:
  const Pencil& pencil_;
  std::string prefix_;
  petsc::EigenSolver first_;
  petsc::EigenSolver further_;  ///< it shares the factors of the first, and would take them along
};

/// The best pairs within the span of some real ones, under the unassembled stiffness. That squares the error from
/// the round-off in the matrix. Collective.
std::vector<Eigenpair> refined_pairs(const Pencil& pencil, const std::vector<Eigenpair>& pairs);

/// Throws unless the dense matrices of a whole spectrum fit in memory. Collective.
void require_room_for_spectrum(MPI_Comm comm, double size);

}  // namespace splinedyn::solvers
