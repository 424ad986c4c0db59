// Solves exactly for the acceleration of the strip, under the constraints. Each rank eliminates what no other has.
#pragma once

#include "mass/faces/shared_nodes.hpp"
#include "mass/faces/strip_system.hpp"

namespace splinedyn::mass {

/// All of it is collective.
class StripSolver {
 public:
  StripSolver(const space::Space& space, const StripSystem& strip);

  double flops() const { return flops_; }

  /// Fills in the strip of `a`, which has its core already and is zero elsewhere. Both are this rank's entries.
  void solve(const double* f, double* a);

 private:
  /// A node that this rank owns, and the places of its first two components in a vector.
  struct Owned {
    int node;
    PetscInt first, second;
  };

  void share(const StripSystem& strip, const NodeSystem& rest);
  void solve_nodes();
  bool is_accurate(const StripSystem& strip);

  const space::Space& space_;
  std::vector<Owned> owned_;
  Eigen::SparseMatrix<double, Eigen::RowMajor> to_border_;
  space::Halo border_halo_;
  Buffer<NodeValues> border_, values_;
  std::optional<NodeFactor> factor_;
  std::optional<SharedNodes> shared_;
  double flops_ = 0;
};

}  // namespace splinedyn::mass
