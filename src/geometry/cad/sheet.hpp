// One side of a sheet-metal solid.
#pragma once

#include "geometry/cad/faces.hpp"

namespace splinedyn::geometry {

/// For each face, the thickness of its solid if it belongs to the side that is kept, and otherwise 0. That is the
/// side of the largest face. Throws for a solid that is no sheet of one thickness, and warns of one that has more
/// to it.
std::vector<double> sheet_thicknesses(const std::vector<FileFace>& faces, const std::string& name,
                                      std::vector<std::string>& warnings);

}  // namespace splinedyn::geometry
