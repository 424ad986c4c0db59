#include "solvers/buckling/buckling.hpp"

#include "solvers/buckling/loaded_stiffness.hpp"
#include "solvers/modes/modal_analysis.hpp"
#include "solvers/modes/subspace.hpp"
#include "solvers/statics/path.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

constexpr double largest_buckling_residual = 1e-5;

/// Less does no harm, and may stem from a support that holds in the mean.
constexpr double doubtful_skew = 1e-3;

/// The search ends at this mean strain, or where the structure would move by so many times its size. The second
/// keeps the round-off in the membrane forces of mere bending from buckling it.
constexpr double highest_strain = 0.1;
constexpr double highest_displacement = 1000;

/// A share of the size. A structure that moves further before it buckles is no longer linear.
constexpr double doubtful_displacement = 0.05;

/// Leaves the stiffness loaded a little below the first buckling factor, and returns that load. The modes above it
/// then stand out, however large the loads are, and however soon the reversed ones would buckle the structure.
double load_below_buckling(LoadedStiffness& stiffness, double unstable) {
  constexpr double stride = 16;
  double stable = unstable / stride;
  for (int tries = 0; !stiffness.load(stable); ++tries) {
    if (tries > 15) throw solution_error("the structure buckles under any load; it is a mechanism");
    unstable = std::exchange(stable, stable / stride);
  }
  while (unstable > 1.5 * stable) {
    const double middle = std::sqrt(stable * unstable);
    (stiffness.load(middle) ? stable : unstable) = middle;
  }

  const double shift = 0.95 * stable;
  if (!stiffness.load(shift)) throw solution_error("round-off hides whether the structure is stable");
  return shift;
}

/// For the largest real eigenvalues, whatever the options ask for. Without a prefix it reads none.
petsc::EigenSolver make_buckling_solver(Mat iteration, int count, const std::string* prefix) {
  petsc::EigenSolver solver;
  ST transform = nullptr;
  check(EPSCreate(PetscObjectComm(reinterpret_cast<PetscObject>(iteration)), solver.out()));
  check(EPSSetOperators(solver, iteration, nullptr));
  check(EPSSetDimensions(solver, count, 2 * count + 30, PETSC_DEFAULT));
  check(EPSSetTolerances(solver, 1e-9, 200));
  if (prefix != nullptr) {
    check(EPSSetOptionsPrefix(solver, petsc::prefix_or_null(*prefix)));
    check(EPSSetFromOptions(solver));
  }
  PetscInt room = 0;
  check(EPSGetDimensions(solver, nullptr, &room, nullptr));
  if (room <= count) throw option_error("eps_ncv", "this must exceed the number of modes, {}", count);
  check(EPSSetType(solver, EPSKRYLOVSCHUR));
  check(EPSSetProblemType(solver, EPS_NHEP));
  check(EPSSetWhichEigenpairs(solver, EPS_LARGEST_REAL));
  check(EPSGetST(solver, &transform));
  check(STSetType(transform, STSHIFT));
  check(STSetShift(transform, 0));
  return solver;
}

/// Of the largest eigenvalues above `least`. A Krylov space can miss a repeated one, so the search is repeated
/// apart from what has been found, until it brings none that counts.
Subspace leading_space(model::DiscreteModel& model, Mat iteration, int count, double least,
                       const std::string& prefix) {
  Subspace found;
  std::vector<double> values;
  const petsc::Vector start = model.reduction().make_vector();
  for (unsigned round = 0;; ++round) {
    const petsc::EigenSolver solver =
        make_buckling_solver(iteration, round == 0 ? count : 1, round == 0 ? &prefix : nullptr);
    model.reduction().select(model.space().noise(round), start);
    Vec first = start;
    check(EPSSetInitialSpace(solver, 1, &first));
    if (round > 0)
      check(EPSSetDeflationSpace(solver, static_cast<PetscInt>(found.vectors().size()), found.vectors().data()));
    check(EPSSolve(solver));

    std::vector<Eigenpair> pairs = converged_pairs(solver);
    if (pairs.empty() && round == 0)
      throw solution_error("the eigensolver did not converge; raise -eps_max_it or -eps_ncv");
    const double bar = std::ssize(values) >= count ? values[count - 1] * (1 + 1e-7) : least;
    std::erase_if(pairs, [&](const Eigenpair& pair) { return !(pair.value.real() > bar); });

    const std::size_t before = found.vectors().size();
    for (Eigenpair& pair : pairs) {
      values.push_back(pair.value.real());
      found.add(std::move(pair.real));
      found.add(std::move(pair.imaginary));
    }
    if (found.vectors().size() == before) return found;
    std::ranges::sort(values, std::greater());
  }
}

/// The real pairs of -G x = K x / factor within a space, by ascending factors. LAPACK cannot sort the clusters of
/// an unsymmetric pencil, so those come from the iteration.
std::vector<Eigenpair> real_pairs(const Subspace& space, const LoadedStiffness& stiffness, Mat iteration) {
  const petsc::Matrix elastic = stiffness.unassembled();
  std::vector<Eigenpair> pairs = stiffness.symmetric() ? space.ritz_pairs(stiffness.softening(), elastic, true)
                                                       : space.ritz_pairs(iteration, nullptr, false);
  std::erase_if(pairs,
                [](const Eigenpair& pair) { return std::abs(pair.value.imag()) > 1e-6 * pair.value.real(); });

  for (Eigenpair& pair : pairs) {
    // A repeated factor may come as two complex ones, whose two parts are its modes.
    if (pair.value.imag() < 0) pair.real = std::move(pair.imaginary);
    pair.imaginary = {};
    const petsc::Vector force = petsc::zero_like(pair.real);
    check(MatMult(stiffness.softening(), pair.real, force));
    pair.value = petsc::dot(force, pair.real);
    check(MatMult(elastic, pair.real, force));
    pair.value /= petsc::dot(force, pair.real);
  }
  sort_ascending(pairs);
  std::ranges::reverse(pairs);
  return pairs;
}

/// Proves a pair of -G x = K x / factor on the loaded stiffness.
BucklingMode proved_mode(model::DiscreteModel& model, LoadedStiffness& stiffness, double shift,
                         const Eigenpair& pair) {
  const double factor = 1 / pair.value.real();
  const petsc::Vector image = petsc::zero_like(pair.real);
  stiffness.iterate(pair.real, image);
  const double value = petsc::dot(image, pair.real) / petsc::dot(pair.real, pair.real);
  if (!(std::abs((shift + 1 / value) / factor - 1) < 0.01))
    throw solution_error(
        "round-off spoils the buckling factor of {:.6g}: the structure has elements that are far too small or "
        "thin beside its size",
        factor);

  const double residual =
      petsc::norm(petsc::combination(1 / value, image, -1, pair.real)) / petsc::norm(pair.real);
  const double blur = std::abs((shift + 1 / value) - factor) * value;
  if (!(residual <= largest_buckling_residual + 100 * blur))
    throw solution_error("the mode of the factor {:.6g} has a residual of {:.2g}; tighten -eps_tol", factor,
                         residual);
  return {factor, residual, shape_of(model, pair)};
}

}  // namespace

void check_buckling(const model::Discretization& model, int count) {
  const model::CheckedProblem& problem = model.problem();
  if (!problem.section_of(0).prestress_law({true, nullptr}))
    throw option_error("model", "buckle needs the membrane forces of a shell, which a {} lacks",
                       problem.theory.name);
  if (problem.plastic() || !problem.contacts.empty())
    throw input_error("linear buckling knows neither plasticity nor obstacles; leave them out of the problem");
  if (model.test() != space::Test::galerkin)
    throw option_error("mass_type",
                       "on this geometry its test functions make the stiffness unsymmetric; use symmetric_dual");
  check_statics(model, {}, "buckle");
  const PetscInt most = std::max<PetscInt>(0, (model.space().size() - model.constraints().count() - 35) / 3);
  if (count > most)
    throw option_error("eps_nev", "the mesh is too coarse for more than {} buckling modes; refine -{}", most,
                       problem.mesh_option(0));
  check_modes(model, {count});
}

std::vector<BucklingMode> buckling_modes(model::DiscreteModel& model, int count, const std::string& prefix) {
  LoadedStiffness stiffness(model, prefix);
  if (stiffness.displacement() == 0)
    throw input_error(
        "nothing loads the structure; buckle needs a -load_* or a -bc_*_displacement that strains it");
  const double own_size = model.problem().surface.size / stiffness.displacement();
  const double highest = std::min(highest_strain / stiffness.strain(), highest_displacement * own_size);
  const auto warn_of_end = [&](const std::string& what) {
    model.warn()(fmt::format(
        "{} below a factor of {:.3g}, at which the strain or the displacement is far beyond a linear analysis",
        what, highest));
  };
  if (stiffness.load(highest)) {
    warn_of_end("these loads buckle nothing");
    return {};
  }

  const double shift = load_below_buckling(stiffness, highest);
  const petsc::Matrix iteration = petsc::make_shell(model.comm(), model.reduction().local_size(),
                                                    [&](Vec x, Vec y) { stiffness.iterate(x, y); });
  Subspace space = leading_space(model, iteration, count, 1 / (highest - shift), prefix);

  std::vector<Eigenpair> pairs;
  if (!space.vectors().empty()) pairs = real_pairs(space, stiffness, iteration);
  std::vector<BucklingMode> modes;
  for (int k = 0; k < count && k < std::ssize(pairs); ++k)
    modes.push_back(proved_mode(model, stiffness, shift, pairs[k]));

  if (pairs.empty() ? !stiffness.symmetric() : stiffness.skew(pairs[0].real) > doubtful_skew)
    model.warn()(
        "a pressure follows an edge that is free to move, so the structure may also flutter, which buckle cannot "
        "see");
  if (std::ssize(modes) < count)
    warn_of_end(fmt::format("only {} of {} real factors were found", modes.size(), count));
  if (!modes.empty() && modes[0].factor > doubtful_displacement * own_size)
    model.warn()(
        fmt::format("the structure moves by {:.0f} % of its size before it buckles, which a linear analysis "
                    "leaves out; check with 'splinedyn static'",
                    100 * modes[0].factor / own_size));
  return modes;
}

}  // namespace splinedyn::solvers
