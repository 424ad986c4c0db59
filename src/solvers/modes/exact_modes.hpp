// Sets computed modes beside the exact ones of a bar, a beam or a simply supported rectangular plate.
#pragma once

#include "solvers/modes/modal_analysis.hpp"

namespace splinedyn::solvers {

/// Fills in `exact` and `mode_errors`, or leaves them empty for any other model. Collective.
void compare_with_exact(const model::Discretization& model,
                        const std::function<petsc::Vector(std::size_t mode)>& shape, Spectrum& spectrum);

}  // namespace splinedyn::solvers
