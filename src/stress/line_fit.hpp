// Smooths samples along one parameter of a regular mesh. docs/stresses.md has the method.
#pragma once

#include <Eigen/Dense>
#include <map>
#include <vector>

#include "spline/basis.hpp"
#include "spline/quadrature.hpp"

namespace splinedyn::stress {

class LineFit {
 public:
  /// They take the samples of up to three elements to some points of one: [point][element][sample].
  struct Weights {
    std::vector<int> spans;
    int points = 0;
    std::vector<double> best;
    std::vector<double> rival;  ///< of a fit of another degree, whose distance measures the error
  };

  /// A strain has the derivative `order` of the basis, and is sampled by the rule on each element. No fit reaches
  /// over one of the `kinks` that lies on a knot.
  LineFit(const spline::Basis& basis, spline::Rule rule, int order, const std::vector<double>& kinks);

  /// The points are shares of the span.
  Weights weights(int span, const std::vector<double>& points) const;

  /// At the ends of so many equal parts. With none, at the middle.
  const Weights& on_lattice(int span, int parts) const;

 private:
  struct Element {
    int span;
    double start, length;
    int first, last;  ///< of the elements between two kinks
  };

  /// A polynomial over consecutive elements, as a linear function of their samples.
  struct Polynomial {
    int first, count;
    Eigen::MatrixXd coefficients;
  };

  Polynomial fit(int first, int count, int degree, int moments) const;
  Polynomial over(int first, int count) const { return fit(first, count, moments_ + count - 2, moments_); }
  Polynomial at_knot(int element, int end) const;
  Eigen::RowVectorXd legendre_at(int first, int count, int degree, double x) const;

  spline::Rule rule_;
  int degree_;
  int moments_;  ///< of an element, that are trusted
  std::vector<Element> elements_;
  mutable std::map<std::pair<int, int>, Weights> lattices_;
};

}  // namespace splinedyn::stress
