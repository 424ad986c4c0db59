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

/// The points of a net with `rows` rows across `direction`, whose point k of row i is point(i, k).
template <class Function>
std::vector<Homogeneous> rebuilt(const Nurbs& net, int direction, int rows, const Function& point) {
  const int across = net.size(1 - direction);
  std::vector<Homogeneous> points(static_cast<std::size_t>(rows) * across);
  for (int i = 0; i < rows; ++i)
    for (int k = 0; k < across; ++k) points[direction == 0 ? k * rows + i : i * across + k] = point(i, k);
  return points;
}

/// Point k of row i across `direction`.
inline const Homogeneous& point_of(const Nurbs& net, int direction, int i, int k) {
  return net.points[direction == 0 ? k * net.size(0) + i : i * net.size(0) + k];
}

/// Throws unless the net describes a surface. Knots that differ by round-off become equal.
void validate(Nurbs& net);

/// The part of the surface between two parameter values, on an open knot vector over [0, 1].
Nurbs restricted(Nurbs net, int direction, double from, double to);

}  // namespace splinedyn::geometry
