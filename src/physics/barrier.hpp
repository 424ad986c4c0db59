// The spring between two sheets, which no force can press flat.
#pragma once

namespace splinedyn::physics {

/// At the share x of its length by which it is pressed, its energy is x^3 / (3 (1 - x)), in units of a stiffness
/// times the square of that length. It sets in with no stiffness, so a gentle touch lasts many steps.
struct Barrier {
  double energy, force, stiffness;

  explicit Barrier(double x) {
    const double inverse = 1 / (1 - x);
    const double ratio = x * inverse;
    energy = x * x * ratio / 3;
    force = x * ratio * (1 + ratio / 3);
    stiffness = 2 * ratio * (1 + ratio + ratio * ratio / 3);
  }
};

}  // namespace splinedyn::physics
