// What one rank adds to a matrix that is the same in each component. It is never summed over the ranks.
#pragma once

#include <map>

#include "core/sparse_matrix.hpp"
#include "space/halo.hpp"

namespace splinedyn::mass {

/// A mass on a weighted sum of coefficients, the same in each component.
struct AddedMass {
  std::vector<std::pair<space::Dof, double>> weights;
  double mass = 0;
  bool for_step = false;  ///< whether it only serves the time step, so that smooth motions may feel it
};

/// A node is a coefficient, named by its component 0, that the rank has come upon.
class LocalMatrix {
 public:
  explicit LocalMatrix(const space::Space& space) : space_(space) {}

  void add(const AddedMass& added);
  void add(const std::vector<space::Dof>& dofs, const Eigen::MatrixXd& block);

  /// It comes after those, and before all that follows. Collective.
  void finish();

  const std::vector<space::Dof>& nodes() const { return nodes_; }
  const SparseMatrix& matrix() const { return matrix_; }

  /// q = the sum of the matrices of all ranks, times v. Collective.
  void apply(Vec v, Vec q) const;

  /// That sum. Collective.
  petsc::Matrix assemble() const;

 private:
  int number_of(const space::Dof& dof);

  const space::Space& space_;
  std::map<space::Dof, int> numbers_;
  std::vector<space::Dof> nodes_;
  SparseEntries entries_, factors_;  ///< the second has a row for each added mass
  int added_masses_ = 0;
  SparseMatrix matrix_;
  std::vector<PetscInt> indices_;  ///< [component][node]
  std::optional<space::Halo> halo_;
};

}  // namespace splinedyn::mass
