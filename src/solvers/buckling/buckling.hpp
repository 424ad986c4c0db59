// Linear buckling: the multiples of the loads at which the stiffness becomes singular.
#pragma once

#include "model/discrete_model.hpp"

namespace splinedyn::solvers {

struct BucklingMode {
  double factor;
  double residual;
  petsc::Vector shape;  ///< with a largest coefficient of 1
};

/// Throws for what cannot buckle. It is cheap.
void check_buckling(const model::Discretization& model, int count);

/// Those of the lowest positive factors, in ascending order. It warns if there are fewer than `count`. Collective.
std::vector<BucklingMode> buckling_modes(model::DiscreteModel& model, int count, const std::string& prefix);

}  // namespace splinedyn::solvers
