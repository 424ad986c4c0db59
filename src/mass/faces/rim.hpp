// Which elements of a face lie near its edges, and in which directions those are.
#pragma once

#include <Eigen/Core>
#include <map>

#include "space/space.hpp"

namespace splinedyn::mass {

/// All of it is measured in elements.
class Rim {
 public:
  Rim(const space::Space& space, int piece);

  bool has(const std::array<int, 2>& element) const { return normals_.contains(element); }

  /// n n^T beside a straight edge with the normal n, and the identity in a corner. It fades within two elements.
  Eigen::Matrix2d normals(const std::array<int, 2>& element) const;

 private:
  void add_point(const space::PieceSpace& piece, const geometry::CurvePoint& point, double weight);

  std::map<std::array<int, 2>, Eigen::Matrix2d> normals_;
};

}  // namespace splinedyn::mass
