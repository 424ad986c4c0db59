// What the automatic quadrature and the automatic mass scaling of a problem come to in one analysis.
#pragma once

#include "kernel/box_kernel.hpp"
#include "mass/selective_mass.hpp"
#include "model/discretization.hpp"

namespace splinedyn::model {

inline constexpr std::array<const char*, 4> quadrature_names{"auto", "full", "reduced", "lean"};

struct Method {
  Quadrature quadrature = Quadrature::full;
  bool scaled_mass = false;

  /// The same for all methods that have the same mass.
  int mass_key() const { return scaled_mass ? static_cast<int>(quadrature) : -1; }
};

/// Whether a run may choose what is fastest, as far as the problem goes.
bool leaves_method_open(const Problem& problem);

/// Outside a run, nothing is done for speed that has not been asked for.
Method plain_method(const Discretization& model);

/// For a run. `free_step` says whether it has central difference and the automatic step, and so gains from a
/// longer critical step.
Method method_of_run(const Discretization& model, bool free_step);

/// So many Gauss points, or more where the basis needs them.
spline::Rule lean_rule(const spline::Basis& basis, int points);

/// The rule of the internal force. The model must outlive it.
kernel::RuleChoice force_rule(const Discretization& model, Quadrature quadrature);
double quadrature_points(const Discretization& model, Quadrature quadrature);

/// Collective.
mass::SelectiveMass selective_mass(const Discretization& model, Quadrature quadrature);

}  // namespace splinedyn::model
