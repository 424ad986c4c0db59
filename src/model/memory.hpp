// Whether a model will fit in the memory of its ranks.
#pragma once

#include "model/discretization.hpp"

namespace splinedyn::model {

/// Throws if it will not, or for Purpose::info warns. It needs only the space. Collective.
void check_memory(const Discretization& model, Purpose purpose);

}  // namespace splinedyn::model
