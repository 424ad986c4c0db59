// What loads take from the stiffness of a shell, in the coordinates that its constraints leave free. Collective.
#pragma once

#include "model/discrete_model.hpp"

namespace splinedyn::solvers {

struct Softening {
  petsc::Matrix matrix;

  /// A pressure spoils that beside a free edge, and a little beside one that is held in the mean.
  bool symmetric = true;
};

/// Minus the stiffness from the membrane forces of a linear solution, and from the pressures that follow the
/// shell. The model has been started for that solution, which is at a position of its clock.
Softening softening_of(model::DiscreteModel& model, Vec u, double position);

/// Removes a skew part that is so small as to stem from the quadrature, and returns whether it has.
bool make_symmetric(Mat matrix);

}  // namespace splinedyn::solvers
