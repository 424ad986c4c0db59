// The functions that live on each cell of a face.
//
// A B-spline whose material falls apart, as on the two sides of a slot, is one function for each part. The largest
// part keeps the coefficient, and the others get theirs in spare rows behind the last row of the piece.
#pragma once

#include <map>

#include "geometry/face.hpp"
#include "space/cell_rule.hpp"
#include "space/rect.hpp"

namespace splinedyn::space {

/// The place (i, j) of a coefficient.
using Slot = std::array<int, 2>;

class CutMesh {
 public:
  /// The face must outlive it.
  explicit CutMesh(const geometry::Face& face);

  const geometry::Face& face() const { return face_; }
  const geometry::Cell& cell(int number) const { return face_.cells[number]; }
  int cell_count() const { return static_cast<int>(face_.cells.size()); }

  /// Whether an element is whole and has its own coefficients, so that a box can take it.
  bool is_regular(int i, int j) const { return regular_[spans_.place_of(i, j)]; }

  /// The cells of all other elements, in ascending order.
  const std::vector<int>& scattered() const { return scattered_; }

  /// The number of the first cell of an element that has any.
  int first_cell(int i, int j) const { return first_cells_[spans_.place_of(i, j)]; }

  /// The cell that holds a point, or the nearest.
  int cell_at(const geometry::Parameter& at) const;

  /// Those of the functions of a cell, with u fastest.
  std::vector<Slot> slots_of(int cell) const;

  /// The B-spline that a function is a part of.
  Slot spline_of(const Slot& slot) const;

  int spare_rows() const { return (static_cast<int>(spares_.size()) + splines_.size(0) - 1) / splines_.size(0); }

  /// Whether a coefficient has no material.
  bool is_idle(const Slot& slot) const;

  /// The quadrature of a scattered cell, and the most points that it has on any.
  const CellPoints& rule_of(int cell) const;
  int most_points() const { return polynomials_of(2 * std::ranges::max(degree_)); }

  /// Many more points, which integrate the product of two functions on a cell, or on a whole element.
  CellPoints fine_points(const geometry::Cell& cell) const;

 private:
  void split(const Slot& spline);
  std::vector<int> cells_in(const Rect& elements) const;

  const geometry::Face& face_;
  std::array<int, 2> degree_;
  Rect spans_, splines_;
  std::vector<int> first_cells_;  ///< of each element, and an end
  std::vector<bool> regular_, active_;
  std::vector<int> scattered_;
  std::vector<Slot> spares_;                   ///< the B-spline of each
  std::map<std::pair<int, Slot>, int> moved_;  ///< the spare that a cell has for a B-spline
  mutable std::map<int, CellPoints> rules_;    ///< once they have been asked for
};

}  // namespace splinedyn::space
