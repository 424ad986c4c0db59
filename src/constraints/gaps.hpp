// Closes the gaps between joined pieces.
//
// Across a gap, a rigid rotation moves the two edges differently, so a joint that ties them would resist it. Here
// the edges are moved until the position itself obeys the rows of the joints. Then every rigid motion does.
#pragma once

#include <vector>

#include "geometry/surface.hpp"
#include "space/space.hpp"

namespace splinedyn::constraints {

/// The pieces of the surface, moved as little and as smoothly as will do. The functions of the space must hold
/// the geometry. Collective.
std::vector<geometry::Mapping> close_gaps(const space::Space& space, const geometry::Surface& surface);

}  // namespace splinedyn::constraints
