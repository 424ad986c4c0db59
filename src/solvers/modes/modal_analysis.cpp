#include "solvers/modes/modal_analysis.hpp"

#include <numeric>
#include "core/memory_limit.hpp"

#include "model/supports.hpp"
#include "solvers/modes/eigensolver.hpp"
#include "solvers/modes/exact_modes.hpp"
#include "solvers/modes/spectral_transform.hpp"

namespace splinedyn::solvers {
namespace {

constexpr double largest_residual = 1e-5;

double free_unknowns(const model::Discretization& model) {
  return static_cast<double>(model.space().size() - model.constraints().count());
}

int rigid_modes(const model::Discretization& model) {
  const std::vector<int> parts = model::rigid_motions(model.problem(), model.supported_edges());
  return std::accumulate(parts.begin(), parts.end(), 0);
}

void warn_of_growth(const Spectrum& spectrum, const Pencil& pencil, int rigid, const Warn& warn) {
  const double rigid_noise = rigid > 0 ? -1e-2 * pencil.shift() : 0;
  int complex = 0;
  int negative = 0;
  double growth = 0;
  for (const std::complex<double> value : spectrum.eigenvalues) {
    const bool is_rigid = std::abs(value) < rigid_noise;
    const double noise = 1e-9 * std::abs(value) + 1e-13 * pencil.scale();
    if (is_rigid || (std::abs(value.imag()) <= noise && value.real() >= -noise)) continue;
    ++(std::abs(value.imag()) > noise ? complex : negative);
    growth = std::max(growth, std::abs(std::sqrt(value).imag()));
  }
  if (complex > 0 && pencil.preloaded())
    warn(fmt::format(
        "{} eigenvalues are complex: the preload makes the structure flutter, at a rate of up to {:.4g}", complex,
        growth));
  else if (complex > 0)
    warn(
        fmt::format("{} eigenvalues are complex, with imaginary parts that make a run grow at a rate of up to "
                    "{:.4g} at any time step; -mass_type symmetric_dual has a real spectrum",
                    complex, growth));
  if (negative > 0)
    warn(fmt::format("{} eigenvalues are negative beyond round-off, so the discrete model is unstable", negative));
}

/// The energy of a built-in model cannot be negative.
void require_positive(const model::Discretization& model, const Pencil& pencil, const Eigenpair& lowest) {
  if (!model.problem().theory.built_in() || !pencil.symmetric() || lowest.value.real() >= pencil.shift()) return;
  throw solution_error("the stiffness is negative, with an eigenvalue of {:.3g}: {}", lowest.value.real(),
                       model.problem().weak()
                           ? "the weak supports fail on this geometry; use -dirichlet project"
                           : "round-off spoils elements that are far too small or thin beside the structure");
}

/// Only a rigid motion may have an eigenvalue that is lost in round-off.
void check_first_elastic_mode(const model::Discretization& model, const Pencil& pencil,
                              const std::vector<Eigenpair>& pairs, const Warn& warn) {
  if (!model.problem().theory.built_in()) return;
  const int rigid = rigid_modes(model);
  if (std::ssize(pairs) <= rigid) return;

  const Eigenpair& first = pairs[rigid];
  const double noise = pencil.round_off(first.real);
  const double error = pencil.matrix_error(first.real);
  // In a mechanism, the matrix and the forces of the elements agree on an eigenvalue of next to nothing.
  if (error > 0.01 * std::max(std::abs(first.value), model.eigenvalue_scale()))
    throw solution_error(
        "round-off of about {:.1g} spoils the eigenvalue of mode {}, {:.3g}: the structure has elements that are "
        "far too small or thin beside its size; use a coarser mesh",
        error, rigid + 1, first.value.real());
  if (std::abs(first.value) < std::max(100 * noise, 1e4 * error))
    warn(
        fmt::format("mode {} is no rigid motion, but round-off of about {:.1g} blurs its eigenvalue of {:.3g}: "
                    "the structure is a mechanism, or has elements that are far too small or thin beside its size",
                    rigid + 1, std::max(noise, error), first.value.real()));
}

/// A rigid mode is accurate enough if it is so beside the first elastic one.
double scale_of_rigid_modes(const std::vector<Eigenpair>& pairs, int rigid) {
  if (rigid == 0 || std::ssize(pairs) <= rigid) return 0;
  const double elastic = std::abs(pairs[rigid].value);
  return std::abs(pairs[rigid - 1].value) < 0.1 * elastic ? elastic : 0;
}

/// The slivers of faces leave much round-off in the matrix.
std::vector<Eigenpair> without_round_off(const Pencil& pencil, const std::vector<Eigenpair>& pairs, int rigid) {
  std::vector<Eigenpair> refined = refined_pairs(pencil, pairs);
  if (std::ssize(pairs) <= rigid) return refined;

  // What is left is below the square of the change, over the distance to the modes that have not been found.
  const double first = std::abs(refined[rigid].value);
  for (int k = 0; k <= rigid; ++k)
    if (const double change = std::abs(refined[k].value - pairs[k].value); change > 0.1 * first)
      throw solution_error(
          "round-off changes an eigenvalue by {:.3g}, and spoils the first elastic one of {:.3g}: a face has a "
          "sliver or a singular point that is far too fine, or a part is a mechanism; change -element_size or "
          "-degree",
          change, first);
  return refined;
}

}  // namespace

void check_modes(const model::Discretization& model, const ModesSettings& settings) {
  if (settings.preload) check_preload(model, *settings.preload);
  const double size = free_unknowns(model);
  if (settings.all) return require_room_for_spectrum(model.comm(), size);
  if (!settings.count) return;
  if (*settings.count > size) throw option_error("eps_nev", "the model has only {:.0f} modes", size);
  const double bytes = 60.0 * *settings.count * (size / mpi::size_of(model.comm()) + 4.0 * *settings.count);
  if (const double available = memory_per_rank(model.comm()); bytes > available)
    throw option_error("eps_nev",
                       "so many modes need about {:.3g} GB of memory on each rank, and there are {:.3g} GB",
                       bytes / 1e9, available / 1e9);
}

ModalAnalysis::ModalAnalysis(model::DiscreteModel& model, const ModesSettings& settings, const std::string& prefix)
    : model_(model),
      all_(settings.all),
      pencil_(model, settings.preload ? std::optional(preloaded(model, *settings.preload, prefix)) : std::nullopt),
      solver_(pencil_, settings.count.value_or(std::min<PetscInt>(10, pencil_.size())), prefix) {
  spectrum_.assembly_seconds = MPI_Wtime() - clock_;
}

void ModalAnalysis::solve() {
  refuse_slicing(eps());
  check_modes(model_, {solver_.count(), all_});
  clock_ = MPI_Wtime();
  std::vector<Eigenpair> pairs = all_ ? solver_.all_pairs() : solver_.some_pairs(model_.warn());
  spectrum_.solver_seconds = MPI_Wtime() - clock_;

  const int rigid = rigid_modes(model_);
  const double least = scale_of_rigid_modes(pairs, rigid);
  const bool is_refined = model_.space().is_cut() && !all_;
  Spectrum found = spectrum_;
  for (const Eigenpair& pair : pairs) {
    // The refinement answers for the round-off, so a residual of ten times that is not held against the solver.
    const double blur = is_refined ? 10 * pencil_.round_off(pair.real) / largest_residual : 0;
    const double residual = residual_of(pencil_, pair, std::max(least, blur));
    found.residuals.push_back(residual);
    if (!(residual <= largest_residual))
      throw solution_error(
          "mode {} has a residual of {:.2g}, so the eigensolver has not found it; tighten -eps_tol and any "
          "-st_ksp_* options, or move -eps_target off zero",
          found.residuals.size(), residual);
  }
  if (is_refined) pairs = without_round_off(pencil_, pairs, rigid);
  for (const Eigenpair& pair : pairs) found.eigenvalues.push_back(pair.value);

  require_positive(model_, pencil_, pairs.front());
  warn_of_growth(found, pencil_, rigid, model_.warn());
  if (!is_refined || pencil_.preloaded()) check_first_elastic_mode(model_, pencil_, pairs, model_.warn());

  pairs_ = std::move(pairs);
  spectrum_ = std::move(found);
  compare_with_exact(
      model_, [&](std::size_t mode) { return shape(mode); }, spectrum_);
}

petsc::Vector ModalAnalysis::shape(std::size_t mode) const { return shape_of(model_, pairs_[mode]); }

}  // namespace splinedyn::solvers
