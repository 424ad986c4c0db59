// An obstacle with a mass. It takes the steps of central difference beside the structure, and so the two keep
// their momentum.
#pragma once

#include "splinedyn/jet.hpp"

namespace splinedyn::model {

/// At the last step, and the same on every rank.
struct Flight {
  double time = 0;
  Point offset{}, velocity{}, acceleration{};

  Point offset_at(double later) const {
    const double dt = later - time;
    return offset + dt * (velocity + dt / 2 * acceleration);
  }

  void step_to(double later, const Point& new_acceleration) {
    *this = {later, offset_at(later), velocity + (later - time) / 2 * (acceleration + new_acceleration),
             new_acceleration};
  }
};

}  // namespace splinedyn::model
