// A NURBS surface as a file or a formula gives it: any knots, any continuity.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "splinedyn/jet.hpp"

namespace splinedyn::geometry {

/// x w, y w, z w and w.
using Homogeneous = std::array<double, 4>;

inline Homogeneous homogeneous(const Point& x, double w) { return {x.x * w, x.y * w, x.z * w, w}; }

struct Net {
  std::array<int, 2> degree{};
  std::array<std::vector<double>, 2> knots;
  std::vector<Homogeneous> points;  ///< u fastest
  std::string origin;               ///< for messages, as in "roof.xml:12"
  bool reversed = false;            ///< whether the file says that the normal is against x_u x x_v

  int size(int direction) const { return static_cast<int>(knots[direction].size()) - degree[direction] - 1; }
  double start(int direction) const { return knots[direction][degree[direction]]; }
  double end(int direction) const { return knots[direction][size(direction)]; }
};

/// Throws unless the net describes a surface. Knots that differ by round-off become equal.
void validate(Net& net);

/// The part of the surface between two parameter values, on an open knot vector over [0, 1].
Net restricted(Net net, int direction, double from, double to);

}  // namespace splinedyn::geometry
