// Makes the surface of a problem: of its patches as they are, or of faces that are fitted on its mesh.
#pragma once

#include "model/checked_problem.hpp"

namespace splinedyn::model {

geometry::Surface surface_of(const Problem& problem, const Theory& theory, const Conventions& conventions,
                             const Warn& warn);

}  // namespace splinedyn::model
