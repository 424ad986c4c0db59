// Compiles the laws of a shell for one kind of kinematics.
#pragma once

#include "analysis/problem.hpp"
#include "physics/plastic_shell.hpp"
#include "physics/shell.hpp"

namespace splinedyn::analysis {

template <template <class> class Kinematics>
std::unique_ptr<SurfaceLaw> shell_law(const Problem& problem, const PatchSettings& patch, bool* failed) {
  const Section& s = patch.section;
  if (!problem.plastic()) return make_law(physics::Shell<Kinematics>(s.thickness, s.young, s.poisson));

  // All patches have the same kind of law, so an elastic one among plastic ones never reaches its yield stress.
  const Plasticity plasticity = patch.plasticity.value_or(Plasticity{{{0, 1e100}}, 0});
  return make_law(physics::PlasticShell<Kinematics>(
      s.thickness, s.young, s.poisson, {plasticity.table, plasticity.final_slope}, problem.layers, failed));
}

}  // namespace splinedyn::analysis
