// Smooths samples where a face is cut: by least squares over a cell and those around it.
#pragma once

#include <Eigen/Dense>

#include "stress/samples.hpp"

namespace splinedyn::stress {

class CellFit {
 public:
  /// `rules` are those of the regular elements.
  CellFit(const space::PieceSpace& piece, const std::array<spline::Rule, 2>& rules, const Samples& samples,
          const Place& place);

  /// The numbers of a sample at a point, and those of a fit whose distance measures the error.
  void evaluate(const space::Parameter& at, double* best, double* rival) const;

 private:
  /// By ascending total degree.
  Eigen::VectorXd monomials_at(const space::Parameter& at) const;

  int degree_;
  Eigen::Vector2d centre_;
  Eigen::Matrix2d whitening_;  ///< makes the samples as wide in every direction
  Eigen::MatrixXd best_, rival_;
};

}  // namespace splinedyn::stress
