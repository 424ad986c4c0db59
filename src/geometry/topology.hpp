// Finds from the geometry alone how the pieces of a surface meet.
#pragma once

#include "geometry/surface.hpp"

namespace splinedyn::geometry {

/// Fills in the collapsed sides, interfaces, outer edges, parts and orientations. Warns of gaps, overlaps and
/// loose parts.
void find_topology(Surface& surface, const Joining& joining, const Warn& warn);

}  // namespace splinedyn::geometry
