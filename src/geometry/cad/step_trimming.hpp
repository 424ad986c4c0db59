// Rectangular trimmed surfaces of STEP. Open CASCADE takes the bounds on a swept surface for its own parameters,
// whatever the units of the file, and a falling pair of bounds for the other part of a closed surface.
#pragma once

#include <map>

#include "geometry/cad/entities.hpp"

namespace splinedyn::geometry {

/// From the units of a file to millimetres and radians.
struct StepFactors {
  double length = 1;
  double angle = 1;
};

/// Rewrites the bounds so that Open CASCADE gets the part that is meant. `shapes` are the factors of the
/// representations, by their numbers.
void mend_trimmed_surfaces(const Interface_Graph& graph, const std::map<int, StepFactors>& shapes,
                           const std::string& name);

}  // namespace splinedyn::geometry
