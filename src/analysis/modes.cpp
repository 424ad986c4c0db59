#include "analysis/modes.hpp"

#include <numeric>

#include "analysis/eigensolver.hpp"
#include "analysis/exact_modes.hpp"
#include "analysis/supports.hpp"

namespace splinedyn::analysis {
namespace {

using petsc::check;

constexpr double largest_residual = 1e-5;

double free_unknowns(const Discretization& model) {
  return static_cast<double>(model.space().size() - std::ssize(model.constraints().rows()));
}

/// The real part of a mode, with a largest coefficient of 1.
petsc::Vector shape_of(const Discretization& model, const space::Reduction& reduction, const Eigenpair& pair) {
  petsc::Vector shape = model.space().make_vector();
  reduction.expand(
      pair.imaginary && petsc::norm(pair.imaginary) > petsc::norm(pair.real) ? pair.imaginary : pair.real, shape);
  const double largest = petsc::largest_entry(shape);
  check(VecScale(shape, (petsc::dot(shape, model.space().noise()) < 0 ? -1 : 1) / largest));
  return shape;
}

int rigid_modes(const Discretization& model) {
  if (model.problem().kind == Kind::custom) return 0;
  const std::vector<int> parts = rigid_motions(model.problem(), model.supported_edges());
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
  if (complex > 0)
    warn(
        fmt::format("{} eigenvalues are complex, with imaginary parts that make a run grow at a rate of up to "
                    "{:.4g} at any time step; -mass_type symmetric_dual has a real spectrum",
                    complex, growth));
  if (negative > 0)
    warn(fmt::format("{} eigenvalues are negative beyond round-off, so the discrete model is unstable", negative));
}

/// The energy of a built-in model cannot be negative.
void require_positive(const Discretization& model, const Pencil& pencil, const Eigenpair& lowest) {
  if (model.problem().kind == Kind::custom || !pencil.symmetric() || lowest.value.real() >= pencil.shift()) return;
  throw solution_error("the stiffness is negative, with an eigenvalue of {:.3g}: {}", lowest.value.real(),
                       model.problem().weak()
                           ? "the weak supports fail on this geometry; use -dirichlet project"
                           : "round-off spoils elements that are far too small or thin beside the structure");
}

/// Only a rigid motion may have an eigenvalue that is lost in round-off.
void check_first_elastic_mode(const Discretization& model, const Pencil& pencil,
                              const std::vector<Eigenpair>& pairs, const Warn& warn) {
  if (model.problem().kind == Kind::custom) return;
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

}  // namespace

void check_modes(const Discretization& model, const ModesSettings& settings) {
  const double size = free_unknowns(model);
  if (settings.all) return require_room_for_spectrum(model.space().comm(), size);
  if (!settings.count) return;
  if (*settings.count > size) throw option_error("eps_nev", "the model has only {:.0f} modes", size);
  const double bytes =
      60.0 * *settings.count * (size / mpi::size_of(model.space().comm()) + 4.0 * *settings.count);
  if (const double available = mpi::memory_per_rank(model.space().comm()); bytes > available)
    throw option_error("eps_nev",
                       "so many modes need about {:.3g} GB of memory on each rank, and there are {:.3g} GB",
                       bytes / 1e9, available / 1e9);
}

Spectrum compute_modes(const Discretization& model, const ModesSettings& settings, const Observer& observer,
                       const std::function<void(Mat, const std::function<petsc::Matrix()>&)>& matrices) {
  Spectrum spectrum;
  double clock = MPI_Wtime();
  const space::Reduction reduction(model.space(), model.constraints(), model.test());
  const Pencil pencil(model, reduction);
  spectrum.assembly_seconds = MPI_Wtime() - clock;
  if (matrices) matrices(pencil.stiffness(), [&] { return pencil.sparse_mass(); });

  clock = MPI_Wtime();
  const std::vector<Eigenpair> pairs =
      settings.all
          ? all_eigenpairs(pencil)
          : some_eigenpairs(pencil, settings.count.value_or(std::min<PetscInt>(10, pencil.size())), observer.warn);
  spectrum.solver_seconds = MPI_Wtime() - clock;

  for (const Eigenpair& pair : pairs) {
    spectrum.eigenvalues.push_back(pair.value);
    const double residual = spectrum.residuals.emplace_back(residual_of(pencil, pair));
    if (!(residual <= largest_residual))
      throw solution_error(
          "mode {} has a residual of {:.2g}, so the eigensolver has not found it; tighten -eps_tol and any "
          "-st_ksp_* options, or move -eps_target off zero",
          spectrum.residuals.size(), residual);
  }
  require_positive(model, pencil, pairs.front());
  warn_of_growth(spectrum, pencil, rigid_modes(model), observer.warn);
  check_first_elastic_mode(model, pencil, pairs, observer.warn);
  compare_with_exact(
      model, [&](std::size_t k) { return shape_of(model, reduction, pairs[k]); }, spectrum);
  for (int k = 0; k < std::min<int>(settings.shapes, static_cast<int>(pairs.size())); ++k) {
    const petsc::Vector shape = shape_of(model, reduction, pairs[k]);
    observer.frame({k + 1.0, {{"mode_shape", shape}}});
  }
  return spectrum;
}

}  // namespace splinedyn::analysis
