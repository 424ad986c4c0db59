#include "mass/faces/rim.hpp"

#include <Eigen/Eigenvalues>

#include "space/edges.hpp"

namespace splinedyn::mass {
namespace {

/// What the points of a straight edge add up to on the edge itself, before that is cut off at 1.
constexpr double sum_on_edge = 1.5;

/// An element with less is left as it is.
constexpr double least_sum = 0.1;

double width_of_rim(int degree) { return degree <= 3 ? 2 : 2.5; }

}  // namespace

Rim::Rim(const space::Space& space, int piece) {
  const space::PieceSpace& own = space.piece(piece);
  for (const geometry::ParameterCurve& curve : own.cut()->face().curves)
    for (const spline::Node& node : edge_rule(space, {piece, curve}, {}))
      add_point(own, curve.point(node.at), node.weight);

  std::erase_if(normals_, [](const auto& item) { return item.second.trace() < least_sum; });
  for (auto& [element, sum] : normals_) {
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix2d> axes(sum);
    sum = axes.eigenvectors() * axes.eigenvalues().cwiseMin(1).asDiagonal() * axes.eigenvectors().transpose();
  }
}

void Rim::add_point(const space::PieceSpace& piece, const geometry::CurvePoint& point, double weight) {
  const space::Grid grid = piece.grid();
  std::array<int, 2> span{};
  Eigen::Vector2d at, along;
  for (int d = 0; d < 2; ++d) {
    const spline::Basis& basis = piece.basis(d);
    span[d] = basis.span_of(point.at[d]);
    at[d] = span[d] + (point.at[d] - basis.span_start(span[d])) / basis.span_length(span[d]);
    along[d] = point.along[d] / basis.span_length(span[d]);
  }
  const Eigen::Vector2d normal = Eigen::Vector2d(along[1], -along[0]).normalized();

  // The weight is a parabola in the distance, whose integral along a line through its peak is 4/3 of the width.
  const double width = width_of_rim(std::ranges::max(grid.degree));
  const double peak = sum_on_edge * 0.75 / width * weight * along.norm();
  const space::Rect near = intersection(space::Rect::of(span[0], span[1]).grown({3, 3}), {{0, 0}, grid.spans});
  for (int j = near.begin[1]; j < near.end[1]; ++j) {
    for (int i = near.begin[0]; i < near.end[0]; ++i) {
      const double share = 1 - (Eigen::Vector2d(i + 0.5, j + 0.5) - at).squaredNorm() / (width * width);
      if (share > 0)
        normals_.try_emplace({i, j}, Eigen::Matrix2d::Zero()).first->second +=
            peak * share * normal * normal.transpose();
    }
  }
}

Eigen::Matrix2d Rim::normals(const std::array<int, 2>& element) const {
  const auto found = normals_.find(element);
  return found == normals_.end() ? Eigen::Matrix2d::Zero() : found->second;
}

}  // namespace splinedyn::mass
