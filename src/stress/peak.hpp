// The largest von Mises stress of one state, and how far it can be trusted.
#pragma once

#include "stress/recovery.hpp"
#include "stress/singularities.hpp"

namespace splinedyn::stress {

/// It holds only numbers, so that a checkpoint can.
struct Peak {
  double value = 0;
  double rank = 0;  ///< the value, and a little more where the material has flowed
  int patch = 0;
  Point at{};
  double time = 0;

  double error = 0;  ///< a share of the value
  Point doubt{};     ///< where the stress is least certain to be below it
  Singularity singularity = Singularity::none;
  double haste = 0;  ///< the part of the error that stems from the steps which a run has not looked at
};

/// Collective.
Peak find_peak(const Recovery& recovery, Vec u, double time);

/// If it lies on a singular point, or the mesh has not resolved it.
void warn_of_peak(const model::Discretization& model, const Peak& peak);

}  // namespace splinedyn::stress
