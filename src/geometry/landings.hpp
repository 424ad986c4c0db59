// Edges that end on the inside of a face, as that of a stiffener does.
#pragma once

#include "geometry/surface.hpp"

namespace splinedyn::geometry {

/// Joins them to that face, and takes them from the outer edges. Warns of those that just miss one, and of faces
/// that lie on each other. The pieces and the edges are as drawn.
void join_landings(Surface& surface, double tolerance, double apart, const Warn& warn);

}  // namespace splinedyn::geometry
