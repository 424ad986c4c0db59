// Natural frequencies and mode shapes.
#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "analysis/observer.hpp"

namespace splinedyn::analysis {

struct ModesSettings {
  std::optional<int> count;  ///< by default 10, or all that there are
  bool all = false;
  int shapes = 50;  ///< the most that go to the observer
};

struct Spectrum {
  std::vector<std::complex<double>> eigenvalues;  ///< omega squared, ascending in the real part
  std::vector<double> residuals;
  /// Where the exact spectrum is known: the exact eigenvalue that each mode stands for, and its relative L2 error.
  std::vector<double> exact, mode_errors;
  double assembly_seconds = 0;
  double solver_seconds = 0;
};

/// Refuses at once what is too large. Collective.
void check_modes(const Discretization& model, const ModesSettings& settings);

/// `matrices` sees the reduced stiffness, and a way to get the sparse mass or inverse mass. Collective.
Spectrum compute_modes(const Discretization& model, const ModesSettings& settings, const Observer& observer,
                       const std::function<void(Mat, const std::function<petsc::Matrix()>&)>& matrices = {});

}  // namespace splinedyn::analysis
