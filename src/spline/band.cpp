#include "spline/band.hpp"

#include <cmath>

namespace splinedyn::spline {

Band Band::with_width(int width) const {
  Band result(size_, width);
  for (int i = 0; i < size_; ++i)
    for (int j = result.begin(i); j < result.end(i); ++j) result.at(i, j) = (*this)(i, j);
  return result;
}

Band Band::trimmed(double tolerance) const {
  const Band& self = *this;
  int needed = 0;
  for (int i = 0; i < size_; ++i)
    for (int j = begin(i); j < end(i); ++j)
      if (std::abs(self(i, j)) > tolerance * std::sqrt(std::abs(self(i, i) * self(j, j))))
        needed = std::max(needed, std::abs(i - j));
  return with_width(needed);
}

Band operator*(const Band& a, const Band& b) {
  Band product(a.size(), a.width() + b.width());
  for (int i = 0; i < a.size(); ++i)
    for (int k = a.begin(i); k < a.end(i); ++k)
      for (int j = b.begin(k); j < b.end(k); ++j) product.at(i, j) += a(i, k) * b(k, j);
  return product;
}

Band add(const Band& a, double factor, const Band& b) {
  Band sum = a.with_width(std::max(a.width(), b.width()));
  for (int i = 0; i < b.size(); ++i)
    for (int j = b.begin(i); j < b.end(i); ++j) sum.at(i, j) += factor * b(i, j);
  return sum;
}

BandSolver::BandSolver(Band matrix) : factors_(std::move(matrix)) {
  Band& a = factors_;
  for (int k = 0; k < a.size(); ++k) {
    for (int i = k + 1; i < a.end(k); ++i) {
      a.at(i, k) /= a(k, k);
      for (int j = k + 1; j < a.end(k); ++j) a.at(i, j) -= a(i, k) * a(k, j);
    }
  }
}

bool BandSolver::positive() const {
  for (int k = 0; k < factors_.size(); ++k)
    if (!(factors_(k, k) > 0)) return false;
  return true;
}

void BandSolver::solve(std::span<double> x, int first) const {
  const Band& a = factors_;
  const int last = first + static_cast<int>(x.size());
  for (int i = first; i < last; ++i)
    for (int j = std::max(first, a.begin(i)); j < i; ++j) x[i - first] -= a(i, j) * x[j - first];
  for (int i = last - 1; i >= first; --i) {
    for (int j = i + 1; j < std::min(last, a.end(i)); ++j) x[i - first] -= a(i, j) * x[j - first];
    x[i - first] /= a(i, i);
  }
}

}  // namespace splinedyn::spline
