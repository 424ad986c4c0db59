// Sets computed modes beside the exact ones of a bar, a beam or a simply supported rectangular plate.
#pragma once

#include "analysis/modes.hpp"

namespace splinedyn::analysis {

/// Fills in `exact` and `mode_errors`, or leaves them empty for any other model. Collective.
void compare_with_exact(const Discretization& model, const std::function<petsc::Vector(std::size_t mode)>& shape,
                        Spectrum& spectrum);

}  // namespace splinedyn::analysis
