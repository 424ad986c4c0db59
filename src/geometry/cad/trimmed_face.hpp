// A face of Open CASCADE as a net with loops.
#pragma once

#include <TopoDS_Face.hxx>

#include "geometry/face.hpp"

namespace splinedyn::geometry {

/// The net covers the loops and no more. It lies `offset` along the normal of the face. Throws an Error that says
/// what is wrong with the face, or what Open CASCADE throws.
std::pair<Nurbs, Trimming> trimmed_net(const TopoDS_Face& face, double offset);

}  // namespace splinedyn::geometry
