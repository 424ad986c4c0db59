// The laws of a shell beside its joints. They take as long to compile as all the others.
#include "analysis/laws.hpp"
#include "analysis/shell_laws.hpp"
#include "physics/joint.hpp"

namespace splinedyn::analysis {

std::unique_ptr<SurfaceLaw> kinked_law(const Problem& problem, const PatchSettings& patch, bool linear,
                                       bool* failed) {
  return linear ? shell_law<physics::Kinked<physics::Linearized>::Of>(problem, patch, failed)
                : shell_law<physics::Kinked<physics::Deformed>::Of>(problem, patch, failed);
}

}  // namespace splinedyn::analysis
