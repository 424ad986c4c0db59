// Necks: where the material between two broad parts of a face is far narrower than an element. The functions of
// both parts reach through it, which makes it too stiff.
#pragma once

#include "geometry/surface.hpp"

namespace splinedyn::geometry {

/// A place near one, if the piece would fall into large parts without its necks.
std::optional<Point> find_neck(const Piece& piece);

}  // namespace splinedyn::geometry
