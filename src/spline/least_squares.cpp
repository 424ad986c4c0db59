#include "spline/least_squares.hpp"

#include "spline/gramian.hpp"
#include "spline/quadrature.hpp"

namespace splinedyn::spline {
namespace {

Band with_given_ends(Band matrix) {
  for (const int end : {0, matrix.size() - 1})
    for (int k = matrix.begin(end); k < matrix.end(end); ++k)
      matrix.at(end, k) = matrix.at(k, end) = k == end ? 1 : 0;
  return matrix;
}

}  // namespace

LeastSquares::LeastSquares(const Basis& basis)
    : basis_(basis), gramian_(gramian(basis)), solver_(with_given_ends(gramian_)), points_{basis.knots().front()} {
  for (const Node& node : composite(gauss(basis.degree() + 2), basis.breaks())) {
    points_.push_back(node.at);
    BasisValues& values = weighted_.emplace_back(basis.evaluate(node.at, 0));
    for (int k = 0; k <= basis.degree(); ++k) values.derivative[0][k] *= node.weight;
  }
  points_.push_back(basis.knots().back());
}

std::vector<Point> LeastSquares::coefficients(const std::vector<Point>& values) const {
  const int last = basis_.size() - 1;
  std::vector<Point> result(basis_.size());
  for (int c = 0; c < 3; ++c) {
    std::vector<double> x(basis_.size());
    for (std::size_t q = 0; q < weighted_.size(); ++q)
      for (int k = 0; k <= basis_.degree(); ++k)
        x[weighted_[q].span + k] += weighted_[q].derivative[0][k] * values[q + 1][c];
    for (int i = 1; i < last; ++i)
      x[i] -= gramian_(i, 0) * values.front()[c] + gramian_(i, last) * values.back()[c];
    x.front() = values.front()[c];
    x.back() = values.back()[c];
    solver_.solve(x);
    for (int i = 0; i <= last; ++i) result[i][c] = x[i];
  }
  return result;
}

}  // namespace splinedyn::spline
