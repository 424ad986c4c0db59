// The spline that is nearest to a curve, and has its ends. Unlike that of an interpolation, its error has no mean.
// A thin shell would feel one as a change of its shape.
#pragma once

#include "spline/band.hpp"
#include "spline/basis.hpp"
#include "splinedyn/jet.hpp"

namespace splinedyn::spline {

class LeastSquares {
 public:
  explicit LeastSquares(const Basis& basis);

  /// Where it needs the curve.
  const std::vector<double>& points() const { return points_; }
  std::vector<Point> coefficients(const std::vector<Point>& values) const;

 private:
  Basis basis_;
  Band gramian_;
  BandSolver solver_;
  std::vector<double> points_;
  std::vector<BasisValues> weighted_;  ///< the functions at the points between the ends, times their weights
};

}  // namespace splinedyn::spline
