#include "analysis/laws.hpp"

#include "analysis/shell_laws.hpp"
#include "physics/plate.hpp"
#include "physics/pressure.hpp"
#include "physics/rod.hpp"

namespace splinedyn::analysis {
double rigidity(const Problem& problem, const Section& s) {
  if (problem.kind == Kind::bar) return s.young * s.thickness * s.width;
  return s.young * s.width * std::pow(s.thickness, 3) / 12 /
         (problem.kind == Kind::beam ? 1 : 1 - s.poisson * s.poisson);
}

std::unique_ptr<SurfaceLaw> material_law(const Problem& problem, const PatchSettings& patch, bool linear,
                                         bool* failed) {
  switch (problem.kind) {
    case Kind::bar:
      return make_law(physics::Bar{rigidity(problem, patch.section)});
    case Kind::beam:
      return make_law(physics::Beam{rigidity(problem, patch.section)});
    case Kind::plate:
      return make_law(
          physics::Plate{rigidity(problem, patch.section), problem.laplacian ? 1 : patch.section.poisson});
    case Kind::shell:
      return linear ? shell_law<physics::Linearized>(problem, patch, failed)
                    : shell_law<physics::Deformed>(problem, patch, failed);
    default:
      return problem.custom.law(patch.section);
  }
}

double material_flops(const Problem& problem) {
  switch (problem.kind) {
    case Kind::shell:
      return problem.plastic() ? 290 : 197;
    case Kind::plate:
      return 43;
    default:
      return 4;
  }
}

std::unique_ptr<SurfaceLaw> pressure_law(double pressure) { return make_law(physics::Pressure{pressure}); }

}  // namespace splinedyn::analysis
