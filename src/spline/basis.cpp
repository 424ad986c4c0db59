#include "spline/basis.hpp"

#include <algorithm>
#include <numeric>

#include "core/error.hpp"

namespace splinedyn::spline {
namespace {

using Row = std::array<double, limits::degree + 1>;

// Both steps take the functions of degree q - 1 on the span that starts at t[0] to those of degree q, in place.

void raise_values(const double* t, int q, double x, Row& row) {
  double carried = 0;
  for (int k = 0; k < q; ++k) {
    const double share = row[k] / (t[k + 1] - t[k + 1 - q]);
    row[k] = carried + (t[k + 1] - x) * share;
    carried = (x - t[k + 1 - q]) * share;
  }
  row[q] = carried;
}

void raise_derivative(const double* t, int q, Row& row) {
  double carried = 0;
  for (int k = 0; k < q; ++k) {
    const double share = q * row[k] / (t[k + 1] - t[k + 1 - q]);
    row[k] = carried - share;
    carried = share;
  }
  row[q] = carried;
}

}  // namespace

Basis::Basis(int degree, std::vector<double> knots) : degree_(degree), knots_(std::move(knots)) {
  if (degree < 0 || degree > limits::degree)
    throw input_error("the degree {} is outside the limits of 1 to {}", degree, limits::degree);
  if (size() < degree + 1) throw input_error("{} knots are too few for degree {}", knots_.size(), degree);
  if (!std::is_sorted(knots_.begin(), knots_.end())) throw input_error("the knots are not in ascending order");
  if (multiplicity(knots_.front()) != degree + 1 || multiplicity(knots_.back()) != degree + 1)
    throw input_error("the end knots must each stand {} times", degree + 1);
  for (const double knot : interior_knots())
    if (multiplicity(knot) > std::max(degree, 1))
      throw input_error("the knot {} is repeated so often that the spline is torn there", knot);
}

Basis Basis::uniform(int degree, int elements) {
  std::vector<double> interior;
  for (int e = 1; e < elements; ++e) interior.push_back(static_cast<double>(e) / elements);
  return open(degree, 0, interior, 1);
}

Basis Basis::open(int degree, double from, const std::vector<double>& interior, double to) {
  std::vector<double> knots(degree + 1, from);
  knots.insert(knots.end(), interior.begin(), interior.end());
  knots.insert(knots.end(), degree + 1, to);
  return {degree, std::move(knots)};
}

std::vector<double> Basis::interior_knots() const {
  return {knots_.begin() + degree_ + 1, knots_.begin() + size()};
}

std::vector<double> Basis::breaks() const {
  std::vector<double> distinct = knots_;
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  return distinct;
}

int Basis::multiplicity(double knot) const {
  const auto [first, last] = std::equal_range(knots_.begin(), knots_.end(), knot);
  return static_cast<int>(last - first);
}

int Basis::span_of(double x) const {
  const auto first = knots_.begin() + degree_ + 1;
  return static_cast<int>(std::upper_bound(first, knots_.begin() + size(), x) - first);
}

double Basis::centroid(int i) const {
  return std::accumulate(knots_.begin() + i, knots_.begin() + i + degree_ + 2, 0.0) / (degree_ + 2);
}

double Basis::greville(int i) const {
  if (degree_ == 0) return (knots_[i] + knots_[i + 1]) / 2;
  const auto first = knots_.begin() + i + 1;
  return std::clamp(std::accumulate(first, first + degree_, 0.0) / degree_, first[0], first[degree_ - 1]);
}

BasisValues Basis::evaluate(int span, double x, int order) const {
  const double* t = &knots_[span + degree_];
  BasisValues result;
  result.span = span;
  for (int d = degree_ + 1; d <= order; ++d) result.derivative[d].fill(0);
  Row& values = result.derivative[0];
  values[0] = 1;
  for (int q = 1; q <= degree_; ++q) {
    if (const int d = degree_ - q + 1; d <= order) {
      result.derivative[d] = values;
      for (int r = q; r <= degree_; ++r) raise_derivative(t, r, result.derivative[d]);
    }
    raise_values(t, q, x, values);
  }
  return result;
}

std::vector<double> Basis::derivative(int span, double x, int order) const {
  const double* t = &knots_[span + degree_];
  Row row{};
  if (order <= degree_) {
    row[0] = 1;
    for (int q = 1; q <= degree_ - order; ++q) raise_values(t, q, x, row);
    for (int q = degree_ - order + 1; q <= degree_; ++q) raise_derivative(t, q, row);
  }
  return {row.begin(), row.begin() + degree_ + 1};
}

}  // namespace splinedyn::spline
