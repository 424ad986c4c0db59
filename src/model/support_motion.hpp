// How a support is moved and turned, as a few fixed fields with factors that depend on its amplitude.
#pragma once

#include "model/discretization.hpp"

namespace splinedyn::model {

/// The displacement shift + x.x columns[0] + x.y columns[1] + x.z columns[2] at the position x.
struct AffineField {
  Point shift{};
  std::array<Point, 3> columns{};

  Point turned(const Point& x) const { return x.x * columns[0] + x.y * columns[1] + x.z * columns[2]; }
  Point operator()(const Point& x) const { return shift + turned(x); }
  bool is_uniform() const { return norm(columns[0]) + norm(columns[1]) + norm(columns[2]) == 0; }
};

/// A rotation by the vector a r moves a point at the arm x by sin(a |r|) / |r| r x x, and by (1 - cos(a |r|)) /
/// |r|^2 r x (r x x).
enum class MotionPart { shift, sine, versine };

struct SupportMotion {
  MotionPart part;
  AffineField field;  ///< in the axes of space
  std::function<double(double amplitude)> factor;
};

/// With `linear`, and on a scalar model, a rotation is taken to first order. The model must outlive them.
std::vector<SupportMotion> motions_of(const Discretization& model, int support, bool linear);

/// In degrees, for a support of the type `clamped` on a shell. That holds the slope along the undeformed normal.
/// Once it has turned, its moment puts a false force into the first elements, which grows as those get shorter.
double farthest_turn(const Discretization& model, int support);

/// Its point, or the centroid of its edges.
Point centre_of(const Discretization& model, int support);

}  // namespace splinedyn::model
