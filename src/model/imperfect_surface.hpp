// Moves the surface by a mode, without a stress.
#pragma once

#include "geometry/imperfection.hpp"
#include "space/space.hpp"

namespace splinedyn::model {

/// For each piece. The move is a field of the space, so every rigid motion stays one too. Throws if the mode is
/// of another model. Nothing here communicates.
std::vector<geometry::Mapping> imperfect_mappings(const geometry::Imperfection& imperfection,
                                                  const space::Space& space, double size_of_model);

}  // namespace splinedyn::model
