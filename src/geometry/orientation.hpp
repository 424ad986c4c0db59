// Which side of each piece a pressure pushes towards.
#pragma once

#include <vector>

#include "geometry/surface.hpp"

namespace splinedyn::geometry {

/// Sets the orientations. A skin is what hangs together by joints of two sheets, and runs straight on through
/// those of more. It faces outwards if it is closed, and otherwise as its first piece does. A horizontal surface
/// faces up.
void orient(Surface& surface);

/// The orientations for a pressure on some of the pieces, and 0 for the others. Only the loaded sheets count at a
/// joint, so they may form other skins than the whole surface does.
struct Facing {
  std::vector<double> signs;
  int stray = -1;    ///< a piece that ends on other loaded ones, or crosses them, if there is one
  int twisted = -1;  ///< a piece of a skin that has only one side
};
Facing facing_of(const Surface& surface, const std::vector<bool>& loaded);

}  // namespace splinedyn::geometry
