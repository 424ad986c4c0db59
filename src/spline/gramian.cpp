#include "spline/gramian.hpp"

#include <cmath>
#include <numeric>

#include "spline/quadrature.hpp"

namespace splinedyn::spline {
namespace {

long double factorial(int n) {
  long double product = 1;
  for (int k = 2; k <= n; ++k) product *= k;
  return product;
}

/// S is the sum over v = 0..p of D_1...D_v U_v (D_1...D_v)^T, with U_v diagonal and D_v a weighted difference.
/// The terms cancel, so they are summed in extended precision.
Band first_terms_of_inverse(const Basis& basis, int width) {
  const int p = basis.degree();
  const int n = basis.size();
  const std::vector<double>& t = basis.knots();
  const auto reach = [&](int j, int knots) { return static_cast<long double>(t[j + knots]) - t[j]; };
  std::vector<std::vector<long double>> upper(n, std::vector<long double>(p + 1));
  std::vector<std::vector<long double>> columns(n, {1.0L});  // column j of D_1...D_v, from row j on
  for (int v = 0; v <= width; ++v) {
    const long double scale = factorial(p + 1) * factorial(p - v) / (factorial(p + v + 1) * factorial(p + v));
    for (int j = 0; j < n - v; ++j) {
      std::vector<long double>& column = columns[j];
      if (v > 0) {
        for (long double& entry : column) entry *= (p + v) / reach(j, p + v);
        column.push_back(0);
        for (int k = 0; k < v; ++k) column[k + 1] -= columns[j + 1][k] * (p + v) / reach(j + 1, p + v);
      }
      const long double u =
          scale * (p + v + 1) / reach(j, p + v + 1) * pair_polynomial(std::span(t).subspan(j + 1, p + v), v);
      for (int a = 0; a <= v; ++a)
        for (int b = a; b <= v; ++b) upper[j + a][b - a] += column[a] * u * column[b];
    }
  }
  Band inverse(n, width);
  for (int i = 0; i < n; ++i)
    for (int j = i; j < inverse.end(i); ++j)
      inverse.at(i, j) = inverse.at(j, i) = static_cast<double>(upper[i][j - i]);
  return inverse;
}

Band gramian_by(int points, const Basis& basis, const Function& weight) {
  const int p = basis.degree();
  Band matrix(basis.size(), p);
  for (const Node& node : composite(gauss(points), basis.breaks())) {
    const BasisValues b = basis.evaluate(node.at, 0);
    const double factor = node.weight * (weight ? weight(node.at) : 1.0);
    for (int k = 0; k <= p; ++k)
      for (int l = 0; l <= p; ++l)
        matrix.at(b.span + k, b.span + l) += factor * (b.derivative[0][k] * b.derivative[0][l]);
  }
  return matrix;
}

}  // namespace

Band gramian(const Basis& basis, const Function& weight) { return gramian_by(basis.degree() + 1, basis, weight); }

int sufficient_points(const Basis& basis, int at_least) {
  constexpr double fair_share = 0.2;
  const Band exact = gramian(basis);
  int points = at_least;
  while (points <= basis.degree() &&
         !BandSolver(add(gramian_by(points, basis, {}), -fair_share, exact)).positive())
    ++points;
  return points;
}

// With e(i, j, k) the coefficient of a^i b^j c^k in the product of (1 + a x^2 + b x + c) over the points, the sum
// is that of (-1)^k (2k)!/k! (v - k)! e(v - k, 2k, v - k) over k = 0..v. Centring the points limits cancellation.
long double pair_polynomial(std::span<const double> points, int pairs) {
  if (pairs == 0) return 1;
  const int v = pairs;
  const long double centre = std::accumulate(points.begin(), points.end(), 0.0L) / points.size();
  std::vector<long double> table(static_cast<std::size_t>(v + 1) * (2 * v + 1) * (v + 1));
  const auto e = [&](int i, int j, int k) -> long double& { return table[(i * (2 * v + 1) + j) * (v + 1) + k]; };
  e(0, 0, 0) = 1;
  for (const double point : points) {
    const long double x = point - centre;
    for (int i = v; i >= 0; --i)
      for (int k = v; k >= 0; --k)
        for (int j = 2 * (v - std::max(i, k)); j >= 0; --j)
          e(i, j, k) += (i > 0 ? x * x * e(i - 1, j, k) : 0) + (j > 0 ? x * e(i, j - 1, k) : 0) +
                        (k > 0 ? e(i, j, k - 1) : 0);
  }
  long double sum = 0;
  for (int k = 0; k <= v; ++k)
    sum += (k % 2 == 0 ? 1 : -1) * factorial(2 * k) / factorial(k) * factorial(v - k) * e(v - k, 2 * k, v - k);
  return sum;
}

Band approximate_inverse(const Basis& basis, int corrections) {
  Band first = first_terms_of_inverse(basis, basis.degree());
  if (corrections == 0) return first;
  const Band first_times_gramian = first * gramian(basis);
  Band inverse = first;
  for (int pass = 0; pass < corrections; ++pass)
    inverse = add(add(first, 1, inverse), -1, first_times_gramian * inverse);
  return inverse;
}

Band narrow_inverse(const Basis& basis, int width) { return first_terms_of_inverse(basis, width); }

double excess_of_dual_mass(int degree) {
  const Basis basis = Basis::uniform(degree, 6 * degree);
  const auto symbol = [&](const Band& matrix) {
    const int row = basis.size() / 2;
    double sum = 0;
    for (int k = matrix.begin(row); k < matrix.end(row); ++k)
      sum += (k - row) % 2 == 0 ? matrix(row, k) : -matrix(row, k);
    return sum;
  };
  return (1 / symbol(approximate_inverse(basis)) - symbol(gramian(basis))) * basis.spans();
}

Band truncated_inverse(const Band& gramian, double tolerance) {
  // A column of the inverse loses a factor of ten within p + 1 entries.
  const int width = (gramian.width() + 1) * static_cast<int>(std::ceil(-std::log10(tolerance)) + 1);
  const BandSolver solver(gramian);
  Band inverse(gramian.size(), width);
  for (int j = 0; j < gramian.size(); ++j) {
    std::vector<double> column(std::min(gramian.size() - j, 2 * width + 1));
    column[0] = 1;
    solver.solve(column, j);
    for (int i = j; i < inverse.end(j); ++i) inverse.at(i, j) = inverse.at(j, i) = column[i - j];
  }
  return inverse.trimmed(tolerance);
}

std::vector<double> interpolate(const Basis& basis, const Function& f) {
  Band collocation(basis.size(), basis.degree());
  std::vector<double> coefficients(basis.size());
  for (int i = 0; i < basis.size(); ++i) {
    const BasisValues b = basis.evaluate(basis.greville(i), 0);
    for (int j = std::max(b.span, collocation.begin(i));
         j < std::min(b.span + basis.degree() + 1, collocation.end(i)); ++j)
      collocation.at(i, j) = b.derivative[0][j - b.span];
    coefficients[i] = f(basis.greville(i));
  }
  BandSolver(collocation).solve(coefficients);
  return coefficients;
}

}  // namespace splinedyn::spline
