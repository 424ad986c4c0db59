// The stiffness of a shell about a static solution. All of it is collective.
#pragma once

#include "model/discrete_model.hpp"

namespace splinedyn::solvers {

/// In the coordinates that the constraints leave free. A plastic material vibrates elastically, and closed
/// contacts stay closed.
struct Preloaded {
  petsc::Matrix stiffness;
  bool symmetric;
};

/// Throws for what cannot be preloaded. It is cheap.
void check_preload(const model::Discretization& model, const StaticsSettings& settings);

/// It starts the model anew. Throws if the state cannot be reached, or is not stable.
Preloaded preloaded(model::DiscreteModel& model, StaticsSettings settings, const std::string& prefix);

}  // namespace splinedyn::solvers
