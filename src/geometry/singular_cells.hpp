// Where the file's surface is singular, as in a corner whose sides run on in one line or at the tip of a lens, the
// fit folds by a hair or has elements with next to no width. Their stiffness would take all digits.
#pragma once

#include "geometry/face.hpp"

namespace splinedyn::geometry {

/// A place at which the normal turns over, with more than a hair of the face on each side.
std::optional<Parameter> find_fold(const Mapping& mapping, const Face& face);

/// As long as they have next to no area.
void leave_out_singular_cells(const Mapping& mapping, double thickness, Face& face);

}  // namespace splinedyn::geometry
