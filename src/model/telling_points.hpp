// The few points at which a load that varies in space and time is watched.
#pragma once

#include "model/checked_problem.hpp"

namespace splinedyn::model {

/// Some are spread evenly. The others are where the load does what those do not show, up to the time `end`.
std::vector<Point> telling_points(const CheckedProblem& problem, const Load& load, double end);

}  // namespace splinedyn::model
