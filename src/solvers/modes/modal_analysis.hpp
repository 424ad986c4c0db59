// Natural frequencies and mode shapes.
#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "solvers/modes/eigensolver.hpp"

namespace splinedyn::solvers {

struct Spectrum {
  std::vector<std::complex<double>> eigenvalues;  ///< omega squared, ascending in the real part
  std::vector<double> residuals;
  /// Where the exact spectrum is known: the exact eigenvalue that each mode stands for, and its relative L2 error.
  std::vector<double> exact, mode_errors;
  double assembly_seconds = 0;
  double solver_seconds = 0;
};

/// Refuses at once what is too large. Collective.
void check_modes(const model::Discretization& model, const ModesSettings& settings);

/// All of it is collective.
class ModalAnalysis {
 public:
  /// It assembles the pencil.
  ModalAnalysis(model::DiscreteModel& model, const ModesSettings& settings, const std::string& prefix);

  const Pencil& pencil() const { return pencil_; }
  EPS eps() const { return solver_.eps(); }

  /// Finds the modes and proves them.
  void solve();

  const Spectrum& spectrum() const { return spectrum_; }

  /// The real part of a mode, with a largest coefficient of 1.
  petsc::Vector shape(std::size_t mode) const;

 private:
  model::DiscreteModel& model_;
  bool all_;
  double clock_ = MPI_Wtime();
  Pencil pencil_;
  Eigensolver solver_;
  std::vector<Eigenpair> pairs_;
  Spectrum spectrum_;
};

}  // namespace splinedyn::solvers
