// The faces of an Open CASCADE shape as nets.
#pragma once

#include <TopoDS_Face.hxx>
#include <array>
#include <gp_GTrsf.hxx>
#include <optional>
#include <string>
#include <vector>

#include "geometry/net.hpp"

namespace splinedyn::geometry {

using Range = std::array<double, 4>;  ///< u from, u to, v from, v to

/// What a file says of a shape beyond what Open CASCADE has made of it.
struct Setting {
  std::optional<gp_GTrsf> placement{};  ///< any affine map, in the unit of the file
  std::optional<Range> range{};         ///< the part of the surface that is meant
};

struct Face {
  TopoDS_Face shape;
  Setting setting;
  std::string entity;  ///< for messages, as in "entity #12"
  bool of_solid = false;
};

/// A face passes if it is a whole surface or a rectangle of its parameters, however the file wraps it. Throws for
/// a trimmed face and for a solid. Lengths are multiplied by `scale`.
std::vector<Nurbs> nets_of_faces(const std::vector<Face>& faces, double scale, const std::string& name);

}  // namespace splinedyn::geometry
