// One side of a sheet-metal solid.
#pragma once

#include "geometry/cad/faces.hpp"

namespace splinedyn::geometry {

/// All of it is zero for a face that is not kept.
struct InSheet {
  double thickness = 0;
  double depth = 0;    ///< of the middle, to which the face has yet to move
  double parting = 0;  ///< of the faces as they do so, at the sharpest bend with no radius
};

/// Keeps the side of each solid that has its largest face. A side with a sharp bend is moved to the middle at
/// once, where its faces are cut or extended to meet, unless that fails. Throws for a solid that is no sheet of
/// one thickness, and warns of one that has more to it.
std::vector<InSheet> keep_sheets(std::vector<FileFace>& faces, const std::string& name,
                                 std::vector<std::string>& warnings);

}  // namespace splinedyn::geometry
