#include "mass/element_pace.hpp"

#include <algorithm>

namespace splinedyn::mass {

// The shares of the slower direction are those of a square in plane stress, and of a square plate.
PerOrder Pace::combined() const {
  const auto [slow_stretch, fast_stretch] = std::minmax(along[0][0], along[1][0]);
  const auto [slow_bend, fast_bend] = std::minmax(along[0][1], along[1][1]);
  return {fast_stretch + (0.35 + skew) * slow_stretch,
          std::pow(std::sqrt(fast_bend) + (0.3 + skew) * std::sqrt(slow_bend), 2)};
}

double Pace::largest() const { return std::ranges::max(combined()); }

Eigen::Matrix2d gradient_products(const Jet<Point>& x) {
  const Point area = cross(x.u, x.v);
  Eigen::Matrix2d adjugate;
  adjugate << dot(x.v, x.v), -dot(x.u, x.v), -dot(x.u, x.v), dot(x.u, x.u);
  return adjugate / dot(area, area);
}

std::array<double, 2> element_widths(const space::PieceSpace& piece, const std::array<int, 2>& element,
                                     const space::Parameter& at) {
  const Eigen::Matrix2d g = gradient_products(piece.geometry().jet(at));
  return {piece.basis(0).span_length(element[0]) / std::sqrt(g(0, 0)),
          piece.basis(1).span_length(element[1]) / std::sqrt(g(1, 1))};
}

ElementPaces::ElementPaces(const space::PieceSpace& piece, const PerOrder& moduli)
    : piece_(piece), moduli_(moduli) {
  for (int d = 0; d < 2; ++d) {
    endless_[d] = spline::endless_eigenvalues(piece.basis(d).degree());
    lengths_[d] = spline::felt_lengths(piece.basis(d));
    excess_[d].assign(lengths_[d].size(), {1, 1});
  }
}

/// For an element whose length in that direction is one over the root of `inverse_square`.
PerOrder ElementPaces::along(int direction, double inverse_square) const {
  return {moduli_[0] * endless_[direction][0] * inverse_square,
          moduli_[1] * endless_[direction][1] * inverse_square * inverse_square};
}

Pace ElementPaces::endless(int i, int j) const {
  const Eigen::Matrix2d g = gradient_products(piece_.geometry().jet(piece_.middle_of({i, j})));
  return {{along(0, g(0, 0) / std::pow(lengths_[0][i], 2)), along(1, g(1, 1) / std::pow(lengths_[1][j], 2))},
          std::abs(g(0, 1)) / std::sqrt(g(0, 0) * g(1, 1))};
}

std::array<PerOrder, 2> ElementPaces::fastest() const {
  std::array<PerOrder, 2> largest{};
  for (int j = 0; j < std::ssize(lengths_[1]); ++j) {
    for (int i = 0; i < std::ssize(lengths_[0]); ++i) {
      if (!is_element(0, i) || !is_element(1, j)) continue;
      const Pace pace = endless(i, j);
      for (int d = 0; d < 2; ++d)
        for (int k = 0; k < 2; ++k) largest[d][k] = std::max(largest[d][k], pace.along[d][k]);
    }
  }
  return largest;
}

Pace ElementPaces::of_square(double size) const {
  return {{along(0, 1 / (size * size)), along(1, 1 / (size * size))}};
}

Pace ElementPaces::with_outliers(int i, int j) const {
  Pace pace = endless(i, j);
  for (int k = 0; k < 2; ++k) {
    pace.along[0][k] *= excess_[0][i][k];
    pace.along[1][k] *= excess_[1][j][k];
  }
  return pace;
}

void ElementPaces::set_excess(int direction, const spline::Zone& zone, const PerOrder& excess) {
  std::fill(excess_[direction].begin() + zone.begin, excess_[direction].begin() + zone.end, excess);
}

}  // namespace splinedyn::mass
