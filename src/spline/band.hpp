// Square band matrices.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <span>
#include <vector>

namespace splinedyn::spline {

class Band {
 public:
  /// Zero, with room for `width` diagonals on each side of the main one.
  Band(int size, int width)
      : size_(size),
        width_(std::min(width, size - 1)),
        values_(static_cast<std::size_t>(size) * (2 * width_ + 1)) {}

  int size() const { return size_; }
  int width() const { return width_; }

  /// The columns of row i, and the rows of column i, that lie in the band.
  int begin(int i) const { return std::max(0, i - width_); }
  int end(int i) const { return std::min(size_, i + width_ + 1); }

  /// An entry inside the band.
  double& at(int i, int j) { return values_[position(i, j)]; }

  /// Any entry; zero outside the band or the matrix.
  double operator()(int i, int j) const {
    return i >= 0 && i < size_ && j >= begin(i) && j < end(i) ? values_[position(i, j)] : 0.0;
  }

  /// The same matrix in a wider band, or with the outer diagonals cut.
  Band with_width(int width) const;

  /// The same matrix without the outer diagonals whose entries are at most `tolerance` of the main diagonal.
  Band trimmed(double tolerance = 0) const;

  bool operator==(const Band&) const = default;

 private:
  std::size_t position(int i, int j) const {
    return static_cast<std::size_t>(i) * (2 * width_ + 1) + (j - i + width_);
  }

  int size_;
  int width_;
  std::vector<double> values_;
};

Band operator*(const Band& a, const Band& b);

/// a + factor * b.
Band add(const Band& a, double factor, const Band& b);

/// The LU factors of a matrix that needs no pivoting: a positive definite or a totally positive one.
class BandSolver {
 public:
  explicit BandSolver(Band matrix);

  /// Whether every pivot is positive: for a symmetric matrix, whether it is positive definite.
  bool positive() const;

  /// Solves in place. With `first`, x is a window on a right-hand side that is zero elsewhere, and the solution is
  /// taken to vanish beyond the window.
  void solve(std::span<double> x, int first = 0) const;

 private:
  Band factors_;
};

}  // namespace splinedyn::spline
