// A circle of quadratic NURBS is smooth at its double knots, but its weight has a kink there, and so have the
// functions of the nurbs space. Multiplying the whole net by a broken line takes those kinks away. It gives the
// same surface with the same parameters, as a smooth cubic that needs no joint.
#pragma once

#include "geometry/net.hpp"

namespace splinedyn::geometry {

/// Takes from the ascending `cuts` of a direction those at which `smoothed` can do without one.
void drop_needless_cuts(const Nurbs& net, int direction, std::vector<double>& cuts);

/// For the part between two of the cuts that are left. A part without a kink stays as it is.
Nurbs smoothed(Nurbs part, int direction);

}  // namespace splinedyn::geometry
