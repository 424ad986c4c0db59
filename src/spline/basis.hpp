// Univariate B-splines on an open knot vector.
#pragma once

#include <array>
#include <vector>

#include "core/limits.hpp"

namespace splinedyn::spline {

/// The functions that live on one span: derivative[d][k] is derivative d of function span + k.
struct BasisValues {
  int span = 0;
  std::array<std::array<double, limits::degree + 1>, 4> derivative;
};

/// Span s lies between knots s + degree and s + degree + 1 and carries the functions s to s + degree. A repeated
/// knot makes empty spans; the others are the elements.
class Basis {
 public:
  /// Throws unless the knots are open, ascending, and repeated at most `degree` times inside.
  Basis(int degree, std::vector<double> knots);

  /// Simple knots on [0, 1].
  static Basis uniform(int degree, int elements);

  /// The open knot vector on [from, to] with these interior knots.
  static Basis open(int degree, double from, const std::vector<double>& interior, double to);

  int degree() const { return degree_; }
  const std::vector<double>& knots() const { return knots_; }
  std::vector<double> interior_knots() const;
  int size() const { return static_cast<int>(knots_.size()) - degree_ - 1; }
  int spans() const { return size() - degree_; }
  int elements() const { return static_cast<int>(breaks().size()) - 1; }
  double span_start(int span) const { return knots_[span + degree_]; }
  double span_length(int span) const { return span_start(span + 1) - span_start(span); }
  double span_middle(int span) const { return span_start(span) + span_length(span) / 2; }

  /// The distinct knots.
  std::vector<double> breaks() const;
  int multiplicity(double knot) const;

  /// The element that holds x: the right one at a knot, and the nearest one outside the domain.
  int span_of(double x) const;

  /// The average of the interior knots of function i.
  double greville(int i) const;

  /// The centre of the area under function i, which is the average of all its knots.
  double centroid(int i) const;

  /// Derivatives up to `order`, at most 3.
  BasisValues evaluate(double x, int order) const { return evaluate(span_of(x), x, order); }
  BasisValues evaluate(int span, double x, int order) const;

  /// Derivative `order`, of any height, of the functions of a span.
  std::vector<double> derivative(int span, double x, int order) const;

 private:
  int degree_;
  std::vector<double> knots_;
};

}  // namespace splinedyn::spline
