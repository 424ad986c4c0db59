// The points of a model at which the exact stress has no bound.
#pragma once

#include "model/discretization.hpp"

namespace splinedyn::stress {

enum class Singularity { none, point_load, point_support, inner_corner, blunt_corner, end_of_support, foot };

inline constexpr std::array singularity_names{"",
                                              "a point load",
                                              "a point support",
                                              "a re-entrant corner",
                                              "a blunt corner of a support",
                                              "the end of a support",
                                              "the end of a joint"};

/// One that lies within a distance of a point, if any. Nothing here communicates.
Singularity singularity_near(const model::Discretization& model, const Point& at, double distance);

}  // namespace splinedyn::stress
