// The exact modes of a bar and of a beam of unit length.
#pragma once

#include <functional>
#include <vector>

namespace splinedyn::physics {

/// What is held at an end. For a bar, either holds the displacement.
struct RodEnd {
  bool value = false;
  bool slope = false;
};

/// The shapes are orthogonal. A rigid mode has the wavenumber 0.
struct RodMode {
  double wavenumber;
  std::function<double(double)> shape;
};

std::vector<RodMode> bar_modes(RodEnd start, RodEnd end, int count);
std::vector<RodMode> beam_modes(RodEnd start, RodEnd end, int count);

}  // namespace splinedyn::physics
