// Where an opening lies on the seam of a sphere or a torus, Open CASCADE may take the wrong side of it.
#pragma once

#include "geometry/cad/step_trimming.hpp"

namespace splinedyn::geometry {

/// Throws with all such faces that have lost a vertex of the file. `shapes` are as for mend_trimmed_surfaces.
void require_right_sides(XSControl_Reader& reader, const EntitySet& faces,
                         const std::map<int, StepFactors>& shapes, const std::string& name);

}  // namespace splinedyn::geometry
