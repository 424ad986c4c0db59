// What makes faces too stiff, beyond the locking of their membranes.
#pragma once

#include "model/checked_problem.hpp"
#include "space/space.hpp"

namespace splinedyn::model {

/// Of narrow necks, sheared parameter lines, and small holes that are held.
void warn_of_stiff_faces(const CheckedProblem& problem, const space::Space& space,
                         const std::vector<std::vector<int>>& supported_edges, const Warn& warn);

}  // namespace splinedyn::model
