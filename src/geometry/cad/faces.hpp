// The faces of an Open CASCADE shape as nets.
#pragma once

#include <Geom_Surface.hxx>
#include <TopoDS_Face.hxx>
#include <array>
#include <gp_GTrsf.hxx>
#include <optional>
#include <string>
#include <vector>

#include "geometry/readers.hpp"

namespace splinedyn::geometry {

using Range = std::array<double, 4>;  ///< u from, u to, v from, v to

/// What a file says of a shape beyond what Open CASCADE has made of it.
struct Setting {
  std::optional<gp_GTrsf> placement{};  ///< any affine map, in the unit of the file
  std::optional<Range> range{};         ///< the part of the surface that is meant
};

struct FileFace {
  TopoDS_Face shape;
  Setting setting;
  std::string entity;  ///< for messages, as in "entity #12"
  int solid = -1;      ///< the number of the one that it bounds
};

/// A rectangle of the parameters of a surface, exactly.
Nurbs net_of(const Handle(Geom_Surface) & surface, const Range& range);

/// A face needs no loops if it is a whole surface or a rectangle of its parameters, however the file wraps it.
/// Throws with all the faces that cannot be converted. Lengths are multiplied by `scale`.
std::vector<Nurbs> nets_of_faces(const std::vector<FileFace>& all, const FaceChoice& choice, double scale,
                                 const std::string& name, std::vector<std::string>& warnings);

}  // namespace splinedyn::geometry
