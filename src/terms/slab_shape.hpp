// For contact, a slab of a cut cell is an element of its own: a polynomial through its deformed points.
#pragma once

#include "terms/element_shape.hpp"

namespace splinedyn::terms {

class SlabShape {
 public:
  /// The coefficients of its cell lie in a working array from `first` on, as `unknowns` has them. A scalar field
  /// moves along `axis`. Positions count from `origin`.
  SlabShape(const space::Space& space, int piece, int cell, const geometry::Slab& slab, std::ptrdiff_t first,
            const Point& axis, const Point& origin);

  /// The global indices of the coefficients of a cell: [function][component].
  static std::vector<PetscInt> unknowns(const space::Space& space, int piece, int cell);

  int cell() const { return cell_; }
  const ElementShape& undeformed() const { return undeformed_; }

  /// As those of ElementShapes.
  void displace(const double* u, const Point& offset, ElementShape& shape) const;
  void scatter(const ElementShape& forces, double* f) const;

  /// Those of its cell, with their slopes by the local coordinates.
  std::vector<space::Function> functions(const Local& at) const;

 private:
  int cell_, components_;
  std::ptrdiff_t first_;
  Point axis_;
  ElementShape undeformed_;
  Eigen::MatrixXd powers_;  ///< a row for each power, and a column for each function
};

/// The area that a spring stands for, over its weight in the unit square. It does not vanish at a tip.
double spring_area(const space::PieceSpace& piece, const geometry::Slab& slab, const Local& at);

}  // namespace splinedyn::terms
