// Boxes along the axes.
#pragma once

#include <array>
#include <vector>

#include "splinedyn/jet.hpp"

namespace splinedyn::geometry {

/// The lowest and the highest corner.
using Box = std::array<Point, 2>;

void extend(Box& box, const Point& x);
bool within(const Box& box, const Point& x, double reach);

/// For each box, the others that come within `reach` of it, in ascending order.
std::vector<std::vector<int>> neighbours(const std::vector<Box>& boxes, double reach);

}  // namespace splinedyn::geometry
