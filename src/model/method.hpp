// What the automatic quadrature and the automatic mass scaling of a problem come to in one analysis.
#pragma once

#include "model/discretization.hpp"

namespace splinedyn::model {

struct Method {
  Quadrature quadrature = Quadrature::full;
  bool scaled_mass = false;
  bool inexact = false;  ///< as in a MassScheme

  /// The same for all methods that have the same mass.
  using MassKey = std::pair<int, bool>;
  MassKey mass_key() const { return {scaled_mass ? static_cast<int>(quadrature) : -1, inexact}; }
};

/// Whether a run chooses what is fastest. `free_step` says whether it has central difference and the automatic
/// step, and so gains from a longer critical step.
bool has_fast_defaults(const Problem& problem, bool free_step);

/// Outside a run, nothing is done for speed that has not been asked for.
Method plain_method(const Discretization& model);

Method method_of_run(const Discretization& model, bool free_step);

}  // namespace splinedyn::model
