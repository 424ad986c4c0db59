// Finds where pieces touch each other in ways that are not joined.
#pragma once

#include "geometry/surface.hpp"

namespace splinedyn::geometry {

/// Warns of an edge that lies on the inside of another piece, to within `reach`, and of pieces that lie on each
/// other.
void warn_of_overlaps(Surface& surface, double reach, const Warn& warn);

}  // namespace splinedyn::geometry
