// Boxes along the axes.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "splinedyn/jet.hpp"

namespace splinedyn::geometry {

/// The lowest and the highest corner.
using Box = std::array<Point, 2>;

inline void extend(Box& box, const Point& x) {
  box[0] = {std::min(box[0].x, x.x), std::min(box[0].y, x.y), std::min(box[0].z, x.z)};
  box[1] = {std::max(box[1].x, x.x), std::max(box[1].y, x.y), std::max(box[1].z, x.z)};
}
bool within(const Box& box, const Point& x, double reach);

/// For each box, the others that come within `reach` of it, in ascending order.
std::vector<std::vector<int>> neighbours(const std::vector<Box>& boxes, double reach);

}  // namespace splinedyn::geometry
