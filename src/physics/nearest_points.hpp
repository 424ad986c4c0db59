// Where a point and a triangle, or two segments, are nearest to each other.
#pragma once

#include <algorithm>
#include <array>

#include "splinedyn/jet.hpp"

namespace splinedyn::physics {

/// The four corners: the point and then the triangle, or one segment and then the other.
using Corners = std::array<Point, 4>;

/// The sum of the corners times these weights leads from the nearest point of the second to that of the first.
using Weights = std::array<double, 4>;

inline Point weighted_sum(const Weights& w, const Corners& x) {
  return w[0] * x[0] + w[1] * x[1] + w[2] * x[2] + w[3] * x[3];
}

/// The quotient, kept within 0 and 1. It is 0 for a segment without a length.
inline double share_of(double along, double whole) {
  if (along <= 0 || whole <= 0) return 0;
  return along >= whole ? 1 : along / whole;
}

inline Weights nearest_on_triangle(const Corners& x) {
  const Point first = x[2] - x[1];
  const Point second = x[3] - x[1];
  const Point offset = x[0] - x[1];
  const double aa = dot(first, first), ab = dot(first, second), bb = dot(second, second);
  const double a = dot(first, offset), b = dot(second, offset);

  // The foot of the perpendicular is (s first + t second) / area.
  const double area = aa * bb - ab * ab;
  const double s = bb * a - ab * b;
  const double t = aa * b - ab * a;
  if (s >= 0 && t >= 0 && s + t <= area && area > 1e-12 * aa * bb) {
    const double inverse = 1 / area;
    return {1, (s + t) * inverse - 1, -s * inverse, -t * inverse};
  }

  // Otherwise it is on a side. Each value is the square of the distance, less that of `offset`.
  const double cc = aa - 2 * ab + bb;
  const double c = b - a + aa - ab;
  const std::array shares{share_of(a, aa), share_of(b, bb), share_of(c, cc)};
  const std::array values{shares[0] * (shares[0] * aa - 2 * a), shares[1] * (shares[1] * bb - 2 * b),
                          aa - 2 * a + shares[2] * (shares[2] * cc - 2 * c)};
  if (values[0] <= values[1] && values[0] <= values[2]) return {1, shares[0] - 1, -shares[0], 0};
  if (values[1] <= values[2]) return {1, shares[1] - 1, 0, -shares[1]};
  return {1, 0, shares[2] - 1, -shares[2]};
}

inline Weights nearest_on_segments(const Corners& x) {
  const Point first = x[1] - x[0];
  const Point second = x[3] - x[2];
  const Point offset = x[2] - x[0];
  const double aa = dot(first, first), ab = dot(first, second), bb = dot(second, second);
  const double a = dot(first, offset), b = dot(second, offset);

  // Each point is projected on the other segment in turn. Parallel ones start from the middle.
  const double area = aa * bb - ab * ab;
  const double start = area > 1e-12 * aa * bb ? share_of(bb * a - ab * b, area) : 0.5;
  const double t = share_of(start * ab - b, bb);
  const double s = share_of(t * ab + a, aa);
  return {1 - s, s, t - 1, -t};
}

/// Whether a segment runs through a triangle at an angle.
inline bool pierces(const std::array<Point, 2>& segment, const std::array<Point, 3>& triangle) {
  const Point normal = cross(triangle[1] - triangle[0], triangle[2] - triangle[0]);
  const double before = dot(normal, segment[0] - triangle[0]);
  const double after = dot(normal, segment[1] - triangle[0]);
  const Point along = segment[1] - segment[0];
  if (before * after >= 0 ||
      (before - after) * (before - after) <= 1e-12 * dot(normal, normal) * dot(along, along))
    return false;

  const Point x = segment[0] + before / (before - after) * along;
  const auto is_inside = [&](int k) {
    return dot(normal, cross(triangle[k] - x, triangle[(k + 1) % 3] - x)) >= 0;
  };
  return is_inside(0) && is_inside(1) && is_inside(2);
}

}  // namespace splinedyn::physics
