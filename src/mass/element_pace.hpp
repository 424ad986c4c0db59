// An estimate of the largest eigenvalue that each element of a piece allows. It only steers the selective mass:
// the time step comes from the true eigenvalue.
#pragma once

#include "space/piece_space.hpp"
#include "spline/outliers.hpp"

namespace splinedyn::mass {

using spline::PerOrder;

/// What has to be known of the structure on a piece.
struct PieceStiffness {
  PerOrder moduli;  ///< the stiffnesses in stretching and in bending, over the mass per area

  /// For the sides on which a joint resists a change of angle by a force: its stiffness, over that of a joint
  /// between two copies of this piece.
  std::array<double, 4> hinges{};

  /// In each direction, its width if it has modes of its own across that, and otherwise 0.
  std::array<double, 2> own_widths{};
};

/// The eigenvalues of an endless grid of copies of one element, in stretching and in bending.
struct Pace {
  std::array<PerOrder, 2> along;  ///< of the waves along u, and of those along v
  double skew = 0;                ///< the cosine between the two

  /// Of the waves in any direction.
  PerOrder combined() const;
  double largest() const;
};

/// The contravariant metric: the products of the gradients of u and v.
Eigen::Matrix2d gradient_products(const Jet<Point>& x);

/// Of an element at a point, for each parameter: the distance between its two lines.
std::array<double, 2> element_widths(const space::PieceSpace& piece, const std::array<int, 2>& element,
                                     const space::Parameter& at);

class ElementPaces {
 public:
  ElementPaces(const space::PieceSpace& piece, const PerOrder& moduli);

  bool is_element(int direction, int span) const { return lengths_[direction][span] > 0; }

  Pace endless(int i, int j) const;
  /// The largest of its `along` over all elements.
  std::array<PerOrder, 2> fastest() const;
  Pace of_square(double size) const;
  PerOrder of_waves(int direction, double length) const { return along(direction, 1 / (length * length)); }

  /// The same with the outliers of the zones that the element lies in.
  Pace with_outliers(int i, int j) const;
  void set_excess(int direction, const spline::Zone& zone, const PerOrder& excess);

 private:
  PerOrder along(int direction, double inverse_square) const;

  const space::PieceSpace& piece_;
  PerOrder moduli_;
  std::array<PerOrder, 2> endless_;
  std::array<std::vector<double>, 2> lengths_;
  std::array<std::vector<PerOrder>, 2> excess_;
};

}  // namespace splinedyn::mass
