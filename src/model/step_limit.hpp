// Tells a user what sets the critical step, and what selective mass has gained.
#pragma once

#include "model/critical_step.hpp"

namespace splinedyn::model {

struct StepLimit {
  int patch = 0;
  Point at{};
  std::string cause;
  std::optional<double> gain = 1;  ///< the critical step of the structure, over that without selective mass
};

/// `probe` has just found `eigenvalue`, about the displacement u. Collective.
StepLimit step_limit(DiscreteModel& model, StiffnessProbe& probe, double eigenvalue, Vec u);

}  // namespace splinedyn::model
