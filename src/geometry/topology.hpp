// Finds from the geometry alone how the pieces of a surface meet.
#pragma once

#include "geometry/surface.hpp"

namespace splinedyn::geometry {

/// Fills in the collapsed sides, interfaces, outer edges, parts and orientations. Warns of gaps, overlaps and
/// loose parts.
void find_topology(Surface& surface, const Joining& joining, const Warn& warn);

// Its steps for faces, which have edges on their inside too.

/// Fills in the poles, the interfaces between edges and the outer edges. The pieces are as drawn.
void match_faces(Surface& surface, double tolerance);
void warn_of_gaps(const Surface& surface, double tolerance, double apart, const Warn& warn);
void find_parts(Surface& surface);

void warn_of_loose_parts(const Surface& surface, const Warn& warn);

}  // namespace splinedyn::geometry
