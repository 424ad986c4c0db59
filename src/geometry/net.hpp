// Checks and cuts the control net of a NURBS surface.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "splinedyn/jet.hpp"
#include "splinedyn/nurbs.hpp"

namespace splinedyn::geometry {

/// x w, y w, z w and w.
using Homogeneous = std::array<double, 4>;

inline Homogeneous homogeneous(const Point& x, double w) { return {x.x * w, x.y * w, x.z * w, w}; }

/// Throws unless the net describes a surface. Knots that differ by round-off become equal.
void validate(Nurbs& net);

/// The part of the surface between two parameter values, on an open knot vector over [0, 1].
Nurbs restricted(Nurbs net, int direction, double from, double to);

}  // namespace splinedyn::geometry
