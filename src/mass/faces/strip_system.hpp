// One rank's part of the equations of the strip: the mass of all coefficients outside the core, and the
// constraints.
#pragma once

#include "constraints/row.hpp"
#include "core/node_factor.hpp"
#include "mass/faces/local_matrix.hpp"

namespace splinedyn::mass {

using InCore = std::function<bool(const space::Dof&)>;

struct StripSystem {
  /// The rows are those that this rank holds. Collective.
  StripSystem(const space::Space& space, const LocalMatrix& mass, const std::vector<constraints::Row>& rows,
              const InCore& in_core);

  /// Its nodes are the `coefficients`, and then the multipliers. Those that another rank has too are kept.
  NodeSystem system;
  std::vector<space::Dof> coefficients;

  /// The mass between the nodes and some coefficients of the core.
  std::vector<space::Dof> border;
  Eigen::SparseMatrix<double, Eigen::RowMajor> to_border;
};

/// Moves the unknowns of some coefficients to an array of NodeValues, and back.
space::Halo halo_of_nodes(const space::Space& space, const std::vector<space::Dof>& coefficients);

}  // namespace splinedyn::mass
