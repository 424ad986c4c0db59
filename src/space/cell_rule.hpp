// Quadrature on a cut element.
#pragma once

#include "geometry/cells.hpp"

namespace splinedyn::space {

struct CellPoint {
  geometry::Parameter at;
  double weight;  ///< measures the parameters
};

using CellPoints = std::vector<CellPoint>;

/// A product of two rules on each slab. A weight may be negative, where a slab is much distorted.
CellPoints points_on(const std::vector<geometry::Slab>& slabs, const spline::Rule& along, const spline::Rule& up);

/// The number of polynomials in two variables up to a total degree.
inline int polynomials_of(int degree) { return (degree + 1) * (degree + 2) / 2; }

/// At most that many points, with positive weights, that integrate those polynomials.
CellPoints positive_rule(const std::vector<geometry::Slab>& slabs, int degree);

}  // namespace splinedyn::space
