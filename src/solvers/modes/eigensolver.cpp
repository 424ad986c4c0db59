#include "solvers/modes/eigensolver.hpp"

#include <limits>
#include "core/memory_limit.hpp"

#include "solvers/modes/dense_eigensolver.hpp"
#include "solvers/modes/spectral_transform.hpp"
#include "solvers/modes/subspace.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;
using petsc::has_type;

std::vector<Eigenpair> solve(EPS solver, const Pencil& pencil, unsigned seed) {
  const petsc::Vector start = pencil.noise(seed);
  Vec first = start;
  check(EPSSetInitialSpace(solver, 1, &first));
  try {
    check(EPSSolve(solver));
  } catch (const Error& error) {
    if (error.status() != Status::solution_failed || !std::string_view(error.what()).starts_with("PETSc")) throw;
    throw solution_error(
        "the linear solver inside the eigensolver has failed; check any -st_* and -eps_* options ({})",
        error.what());
  }

  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  check(EPSGetConvergedReason(solver, &reason));
  if (reason < 0)
    throw solution_error("the eigensolver did not converge ({}); raise -eps_max_it or -eps_ncv",
                         EPSConvergedReasons[reason]);
  return converged_pairs(solver);
}

/// The size of the Krylov space for a number of eigenvalues, and the room to look for more.
bool fits_krylov_space(const Pencil& pencil, int count) { return 3 * count + 60 <= pencil.size(); }

/// A solver for the one eigenpair that is next nearest to the target. The first keeps its own results.
petsc::EigenSolver further_solver(EPS first, const Pencil& pencil, double target) {
  ST transform = nullptr;
  EPSProblemType type = EPS_GNHEP;
  double tolerance = 0;
  check(EPSGetST(first, &transform));
  check(EPSGetProblemType(first, &type));
  check(EPSGetTolerances(first, &tolerance, nullptr));

  petsc::EigenSolver solver;
  check(EPSCreate(pencil.comm(), solver.out()));
  check(EPSSetST(solver, transform));
  check(EPSSetProblemType(solver, type));
  check(EPSSetTolerances(solver, tolerance, petsc::unchanged));
  check(EPSSetTarget(solver, target));
  check(EPSSetWhichEigenpairs(solver, EPS_TARGET_MAGNITUDE));
  check(EPSSetDimensions(solver, 1, 20, PETSC_DEFAULT));
  return solver;
}

/// A Krylov space holds one vector of each eigenspace, so it can miss a repeated eigenvalue. The search is
/// repeated apart from what has been found, until it brings nothing nearer to the target.
std::vector<Eigenpair> nearest_pairs(EPS first, petsc::EigenSolver& further, const Pencil& pencil, int count,
                                     double target) {
  Subspace found;
  std::vector<double> distances;
  for (unsigned round = 0; found.vectors().size() + 20 < static_cast<std::size_t>(pencil.size()); ++round) {
    std::vector<Eigenpair> pairs = solve(round == 0 ? first : static_cast<EPS>(further), pencil, round);
    const double farthest =
        std::ssize(distances) >= count ? distances[count - 1] : std::numeric_limits<double>::infinity();
    if (pairs.empty() || std::abs(pairs[0].value - target) >= farthest * (1 - 1e-9)) break;
    for (Eigenpair& pair : pairs) {
      distances.push_back(std::abs(pair.value - target));
      found.add(std::move(pair.real));
      found.add(std::move(pair.imaginary));
    }
    std::sort(distances.begin(), distances.end());
    if (round == 0) further = further_solver(first, pencil, target);
    check(EPSSetDeflationSpace(further, static_cast<PetscInt>(found.vectors().size()), found.vectors().data()));
  }
  return found.ritz_pairs(pencil.stiffness(), pencil.mass(), pencil.symmetric());
}

/// The number of modes below a limit, lowered until it parts no repeated eigenvalue and no complex pair.
int count_below(const std::vector<Eigenpair>& pairs, double limit) {
  const auto value = [&](int k) { return pairs[k].value.real(); };
  int count = 0;
  while (count + 1 < std::ssize(pairs) && value(count) < limit) ++count;
  while (count > 0 && value(count) - value(count - 1) < 1e-3 * std::max(value(count), 1e-6 * limit)) --count;
  return count;
}

/// Options that ask for other modes, or for another solver, have no say here.
std::vector<Eigenpair> lowest_pairs(const Pencil& pencil, int count, const std::string& prefix) {
  const petsc::EigenSolver solver =
      make_eigensolver(pencil.comm(), count, pencil.shift(), pencil.symmetric(), !pencil.assembled(), prefix);
  ST transform = nullptr;
  check(EPSGetST(solver, &transform));
  check(STSetType(transform, STSINVERT));
  check(EPSSetType(solver, EPSKRYLOVSCHUR));
  check(EPSSetTarget(solver, pencil.shift()));
  check(EPSSetWhichEigenpairs(solver, EPS_TARGET_MAGNITUDE));
  set_pencil(solver, pencil);
  petsc::EigenSolver further;
  std::vector<Eigenpair> lowest = nearest_pairs(solver, further, pencil, count, pencil.shift());
  lowest.resize(std::min<std::size_t>(count, lowest.size()));
  return lowest;
}

/// A dense solver has the round-off of the largest eigenvalue in every one, so the low ones are found again.
std::vector<Eigenpair> low_pairs_again(const Pencil& pencil, const std::vector<Eigenpair>& all,
                                       const std::string& prefix) {
  const double top = std::abs(all.back().value);
  const double low = 1e-6 * top;
  if (all.front().value.real() >= low) return {};
  if (const int count = count_below(all, low); count > 0 && fits_krylov_space(pencil, count))
    return lowest_pairs(pencil, count, prefix);

  // With this shift, the two dense solutions are equally accurate at `low`.
  std::vector<Eigenpair> lowest = inverted_dense_pairs(pencil, std::min(pencil.shift(), -low * low / top));
  lowest.resize(count_below(lowest, low));

  return lowest;
}

}  // namespace

Eigensolver::Eigensolver(const Pencil& pencil, int count, std::string prefix)
    : pencil_(pencil),
      prefix_(std::move(prefix)),
      first_(make_eigensolver(pencil.comm(), count, pencil.shift(), pencil.symmetric(), !pencil.assembled(),
                              prefix_)) {}

int Eigensolver::count() const {
  PetscInt wanted = 0;
  check(EPSGetDimensions(first_, &wanted, nullptr, nullptr));
  return static_cast<int>(wanted);
}

std::vector<Eigenpair> Eigensolver::some_pairs(const Warn& warn) {
  const int count = this->count();
  EPSWhich which = EPS_TARGET_MAGNITUDE;
  double target = 0;
  check(EPSGetWhichEigenpairs(first_, &which));
  check(EPSGetTarget(first_, &target));

  std::vector<Eigenpair> pairs;
  const bool dense = has_type(eps(), EPSLAPACK) || !fits_krylov_space(pencil_, count);
  if (which == EPS_TARGET_MAGNITUDE && dense) {
    require_room_for_spectrum(pencil_.comm(), pencil_.size());
    pairs = all_pairs();
  } else if (which == EPS_TARGET_MAGNITUDE && has_type(eps(), EPSKRYLOVSCHUR)) {
    set_pencil(first_, pencil_);
    pairs = nearest_pairs(first_, further_, pencil_, count, target);
  } else {
    warn("with these -eps_* options, nothing checks that no mode is missing, such as a copy of a repeated one");
    set_pencil(first_, pencil_);
    pairs = solve(first_, pencil_, 0);
  }

  if (which == EPS_TARGET_MAGNITUDE)
    std::stable_sort(pairs.begin(), pairs.end(), [&](const Eigenpair& a, const Eigenpair& b) {
      return std::abs(a.value - target) < std::abs(b.value - target);
    });
  if (std::ssize(pairs) < count)
    throw solution_error("the eigensolver found only {} of {} modes", pairs.size(), count);
  pairs.resize(count);
  sort_ascending(pairs);
  return pairs;
}

std::vector<Eigenpair> refined_pairs(const Pencil& pencil, const std::vector<Eigenpair>& pairs) {
  Subspace found;
  for (const Eigenpair& pair : pairs) found.add(petsc::copy_of(pair.real));
  return found.ritz_pairs(pencil.unassembled_stiffness(), pencil.mass(), pencil.symmetric());
}

void require_room_for_spectrum(MPI_Comm comm, double size) {
  // Every rank holds the dense matrices, their factors and LAPACK's work space.
  const double bytes = 100 * size * size;
  const double available = memory_per_rank(comm);
  if (bytes > available || size * size > std::numeric_limits<int>::max() / 4.0)
    throw option_error("modes_all",
                       "the whole spectrum of {:.0f} unknowns needs dense matrices, about {:.3g} GB of memory on "
                       "each rank, and there are {:.3g} GB; ask for the lowest modes with -eps_nev",
                       size, bytes / 1e9, available / 1e9);
}

std::vector<Eigenpair> Eigensolver::all_pairs() const {
  std::vector<Eigenpair> pairs = dense_pairs(pencil_);
  std::vector<Eigenpair> lowest = low_pairs_again(pencil_, pairs, prefix_);
  std::move(lowest.begin(), lowest.end(), pairs.begin());
  return pairs;
}

}  // namespace splinedyn::solvers
