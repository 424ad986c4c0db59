// The mass matrices of the cells of a face: the consistent ones, and for a long step some more on the derivatives.
// docs/trimmed.md has the method.
#pragma once

#include "mass/box_map.hpp"
#include "mass/faces/rim.hpp"

namespace splinedyn::mass {

/// The largest eigenvalue of a regular mesh under that mass, in c^2 / h^2 for stretching and in D / (m h^4) for
/// bending.
inline constexpr double regular_stretching_rate = 6;
inline constexpr double regular_bending_rate = 60;

/// The widths of the elements of a regular mesh that would just allow the step: in stretching, which a plate
/// lacks, and in bending.
struct StepWidths {
  double stretching = 0, bending = 0;
};

class CellMasses {
 public:
  /// Without widths, the mass is the consistent one.
  CellMasses(const space::Space& space, int piece, const std::optional<StepWidths>& widths);

  const Rim& rim() const { return rim_; }

  Eigen::MatrixXd of_cell(int cell) const;

  /// What a whole element has away from the rim.
  Eigen::MatrixXd of_inner_element(const std::array<int, 2>& element) const;

  /// The sum of those, if it is a product.
  std::optional<Kronecker> inner_product() const;

 private:
  Eigen::MatrixXd matrix_of(const geometry::Cell& cell, const Eigen::Matrix2d& normals) const;

  const space::PieceSpace& piece_;
  std::optional<StepWidths> widths_;
  Rim rim_;
  std::array<double, 2> on_highest_{};  ///< the mass on the highest derivative along u, and along v
};

}  // namespace splinedyn::mass
