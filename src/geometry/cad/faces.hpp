// The faces of an Open CASCADE shape as nets.
#pragma once

#include <TopoDS_Face.hxx>
#include <string>
#include <vector>

#include "geometry/net.hpp"

namespace splinedyn::geometry {

struct Face {
  TopoDS_Face shape;
  std::string entity;  ///< for messages, as in "entity #12"
  bool of_solid = false;
};

/// A face passes if it is a whole surface or a rectangle of its parameters, however the file wraps it. Throws for
/// a trimmed face and for a solid. Lengths are multiplied by `scale`.
std::vector<Net> nets_of_faces(const std::vector<Face>& faces, double scale, const std::string& name);

}  // namespace splinedyn::geometry
