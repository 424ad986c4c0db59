#include "stress/line_fit.hpp"

#include <algorithm>
#include <cmath>

namespace splinedyn::stress {

LineFit::LineFit(const spline::Basis& basis, spline::Rule rule, int order, const std::vector<double>& kinks)
    : rule_(std::move(rule)),
      degree_(basis.degree()),
      moments_(std::clamp<int>(degree_ + 1 - order, 1, std::ssize(rule_))) {
  int first = 0;
  for (int span = 0; span < basis.spans(); ++span) {
    const double start = basis.span_start(span);
    const double length = basis.span_length(span);
    if (length == 0) continue;
    if (std::ranges::any_of(kinks, [&](double kink) { return std::abs(kink - start) < 1e-3 * length; }))
      first = static_cast<int>(elements_.size());
    elements_.push_back({span, start, length, first, static_cast<int>(elements_.size())});
  }
  for (std::size_t e = elements_.size() - 1; e > 0; --e)
    if (elements_[e - 1].first == elements_[e].first) elements_[e - 1].last = elements_[e].last;
}

Eigen::RowVectorXd LineFit::legendre_at(int first, int count, int degree, double x) const {
  const Element& last = elements_[first + count - 1];
  const double start = elements_[first].start;
  const double t = 2 * (x - start) / (last.start + last.length - start) - 1;

  Eigen::RowVectorXd values = Eigen::RowVectorXd::Ones(degree + 1);
  for (int n = 1; n <= degree; ++n)
    values[n] = ((2 * n - 1) * t * values[n - 1] - (n > 1 ? (n - 1) * values[n - 2] : 0)) / n;
  return values;
}

/// By least squares in the moments of the elements. The error of a spline has no mean over an element, and has the
/// same shape in its neighbours. So of the higher moments, only the differences between the elements count.
LineFit::Polynomial LineFit::fit(int first, int count, int degree, int moments) const {
  const Eigen::Index points = std::ssize(rule_);
  Eigen::MatrixXd values(count * points, degree + 1);
  Eigen::MatrixXd measures = Eigen::MatrixXd::Zero(moments * count, count * points);
  Eigen::VectorXd shape_of_error(count);
  for (int e = 0; e < count; ++e) {
    const Element& element = elements_[first + e];
    shape_of_error[e] = std::pow(element.length / elements_[first].length, degree_);
    for (Eigen::Index q = 0; q < points; ++q) {
      const double x = element.start + rule_[q].at * element.length;
      values.row(e * points + q) = legendre_at(first, count, degree, x);
      const Eigen::RowVectorXd own = legendre_at(first + e, 1, moments - 1, x);
      for (int k = 0; k < moments; ++k)
        measures(k * count + e, e * points + q) = std::sqrt(2 * k + 1) * rule_[q].weight * own[k];
    }
  }

  shape_of_error.normalize();
  for (int k = 1; k < moments && count > 1; ++k) {
    auto rows = measures.middleRows(k * count, count);
    rows -= (shape_of_error * (shape_of_error.transpose() * rows)).eval();
  }
  return {first, count, (measures * values).completeOrthogonalDecomposition().solve(measures)};
}

/// Over the two elements beside a knot, or over three from an end.
LineFit::Polynomial LineFit::at_knot(int element, int end) const {
  const Element& own = elements_[element];
  if (end == 0 && element == own.first) return over(own.first, 3);
  if (end == 1 && element == own.last) return over(own.last - 2, 3);
  return over(element - 1 + end, 2);
}

LineFit::Weights LineFit::weights(int span, const std::vector<double>& points) const {
  const int element =
      static_cast<int>(std::ranges::lower_bound(elements_, span, {}, &Element::span) - elements_.begin());
  const Element& own = elements_[element];
  const int count = std::min(3, own.last - own.first + 1);
  const int first = std::clamp(element - 1, own.first, own.last + 1 - count);
  const int samples = static_cast<int>(rule_.size());

  // The best value blends the fits of the two knots, and so is continuous.
  std::array<Polynomial, 2> ends;
  Polynomial rival;
  if (count == 1) {
    ends.fill(fit(element, 1, samples - 1, samples));
    rival = fit(element, 1, std::max(0, moments_ - 2), samples);
  } else if (count == 2) {
    ends.fill(over(first, 2));
    rival = fit(element, 1, moments_ - 1, moments_);
  } else {
    ends = {at_knot(element, 0), at_knot(element, 1)};
    rival = element == first + 1 ? over(first, 3) : ends[element == first ? 1 : 0];
  }

  const std::size_t size = points.size() * count * samples;
  Weights result{{}, static_cast<int>(points.size()), std::vector<double>(size), std::vector<double>(size)};
  for (int e = first; e < first + count; ++e) result.spans.push_back(elements_[e].span);
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto add = [&](const Polynomial& polynomial, double share, std::vector<double>& sums) {
      const int degree = static_cast<int>(polynomial.coefficients.rows()) - 1;
      Eigen::Map<Eigen::RowVectorXd>(&sums[(k * count + polynomial.first - first) * samples],
                                     polynomial.coefficients.cols()) +=
          share * legendre_at(polynomial.first, polynomial.count, degree, own.start + points[k] * own.length) *
          polynomial.coefficients;
    };
    add(ends[0], 1 - points[k], result.best);
    add(ends[1], points[k], result.best);
    add(rival, 1, result.rival);
  }
  return result;
}

const LineFit::Weights& LineFit::on_lattice(int span, int parts) const {
  const auto [known, is_new] = lattices_.try_emplace({parts, span});
  if (is_new) {
    std::vector<double> points(parts + 1, 0.5);
    for (int k = 0; k <= parts && parts > 0; ++k) points[k] = static_cast<double>(k) / parts;
    known->second = weights(span, points);
  }
  return known->second;
}

}  // namespace splinedyn::stress
