// The state of the section at each probe.
#pragma once

#include "stress/recovery.hpp"

namespace splinedyn::stress {

struct ProbeStresses {
  std::array<SpaceTensor, 3> stress;  ///< from the bottom up
  SpaceTensor force, moment;
  double mises, thickness;
  std::vector<std::array<std::array<double, 3>, 2>> plies;  ///< as SectionReader::ply_stresses
};

/// Collective.
std::vector<ProbeStresses> probe_stresses(const Recovery& recovery, Vec u);

}  // namespace splinedyn::stress
