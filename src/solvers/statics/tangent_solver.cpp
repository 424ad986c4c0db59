#include "solvers/statics/tangent_solver.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/mpi.hpp"
#include "core/slepc.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

MPI_Comm comm_of(Mat matrix) { return PetscObjectComm(reinterpret_cast<PetscObject>(matrix)); }

/// Whether an option makes the factors those of another matrix.
bool has_altered_factors(KSP solver) {
  constexpr std::array options{"-pc_factor_shift_type",    "-pc_factor_shift_amount", "-ksp_reuse_preconditioner",
                               "-snes_lag_preconditioner", "-snes_lag_jacobian",      "-mat_mumps_icntl_24",
                               "-mat_mumps_icntl_35",      "-mat_mumps_cntl_4"};
  return std::any_of(options.begin(), options.end(),
                     [&](const char* name) { return petsc::option_of(solver, name).has_value(); });
}

#if defined(PETSC_HAVE_MUMPS)
/// MUMPS counts no pivots in a root that it hands to ScaLAPACK. Its estimate of the work space is tight for a
/// matrix that is not positive.
void prepare_for_inertia(KSP solver, int work_space) {
  Mat factors = petsc::mumps_factors(solver);
  if (factors == nullptr) return;
  check(MatMumpsSetIcntl(factors, 13, 1));
  check(MatMumpsSetIcntl(factors, 14, work_space));
}

bool counts_pivots(Mat factors) {
  PetscInt serial_root = 0;
  check(MatMumpsGetIcntl(factors, 13, &serial_root));
  return serial_root > 0;
}

PetscInt status_of(Mat factors) {
  PetscInt status = 0;
  check(MatMumpsGetInfog(factors, 1, &status));
  return status;
}

/// A singular matrix counts as having one.
PetscInt negative_pivots(Mat factors) {
  PetscInt count = 0;
  check(MatMumpsGetInfog(factors, 12, &count));
  return status_of(factors) < 0 ? 1 : count;
}

PetscInt count_negative_eigenvalues(Mat symmetric, int work_space) {
  petsc::Krylov own;
  check(KSPCreate(comm_of(symmetric), own.out()));
  check(KSPSetOptionsPrefix(own, "stability_"));
  check(KSPSetType(own, KSPPREONLY));
  petsc::use_direct_solver(petsc::preconditioner_of(own), true);
  check(KSPSetOperators(own, symmetric, symmetric));
  prepare_for_inertia(own, work_space);
  check(KSPSetUp(own));
  petsc::require_memory(own);
  return negative_pivots(petsc::mumps_factors(own));
}
#else
void prepare_for_inertia(KSP, int) {}
PetscInt status_of(Mat) { return 0; }
bool counts_pivots(Mat) { return false; }
PetscInt negative_pivots(Mat) { return 0; }

/// Each rank factors a copy. That needs no pivoting for as long as the matrix is positive.
PetscInt count_negative_eigenvalues(Mat symmetric, int) {
  const MPI_Comm comm = comm_of(symmetric);
  petsc::Matrix copy;
  check(MatCreateRedundantMatrix(symmetric, mpi::size_of(comm), PETSC_COMM_SELF, MAT_INITIAL_MATRIX, copy.out()));
  check(MatSetOption(copy, MAT_SYMMETRIC, PETSC_TRUE));

  petsc::Handle<PC, PCDestroy> cholesky;
  check(PCCreate(PETSC_COMM_SELF, cholesky.out()));
  check(PCSetType(cholesky, PCCHOLESKY));
  check(PCFactorSetMatOrderingType(cholesky, MATORDERINGND));
  check(PCFactorSetZeroPivot(cholesky, std::numeric_limits<double>::min()));
  check(PCSetOperators(cholesky, copy, copy));
  check(PCSetUp(cholesky));

  PCFailedReason failure = PC_NOERROR;
  Mat factors = nullptr;
  PetscInt count = 1;
  check(PCGetFailedReason(cholesky, &failure));
  check(PCFactorGetMatrix(cholesky, &factors));
  if (failure == PC_NOERROR) check(MatGetInertia(factors, &count, nullptr, nullptr));
  return static_cast<PetscInt>(mpi::max(comm, static_cast<double>(count)));
}
#endif

/// Whether the factors that stand in for those of MUMPS have met a zero pivot.
bool has_singular_copy(KSP solver) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(solver, &reason));
  return !petsc::has_parallel_factors && petsc::has_type(petsc::preconditioner_of(solver), PCREDUNDANT) &&
         reason == KSP_DIVERGED_PC_FAILED;
}

}  // namespace

TangentSolver::TangentSolver(KSP solver, Mat tangent, bool symmetric)
    : solver_(solver), tangent_(tangent), symmetric_(symmetric) {
  check(KSPSetOperators(solver_, tangent_, tangent_));
  prepare_for_inertia(solver_, work_space_);
}

bool TangentSolver::revive() {
  constexpr int most_work_space = 2000;
  Mat factors = petsc::mumps_factors(solver_);
  const PetscInt status = factors != nullptr ? status_of(factors) : 0;
  const bool cramped = (status == -8 || status == -9) && work_space_ < most_work_space &&
                       !petsc::option_of(solver_, "-mat_mumps_icntl_14") &&
                       !petsc::option_of(solver_, "-mat_mumps_icntl_23");
  if (cramped)
    work_space_ *= 4;
  else
    petsc::require_memory(solver_);
  if (status >= 0 && !has_singular_copy(solver_)) return false;

  check(KSPReset(solver_));
  check(KSPSetOperators(solver_, tangent_, tangent_));
  prepare_for_inertia(solver_, work_space_);
  return cramped;
}

TangentSolver::Answer TangentSolver::solve(Vec b) {
  constexpr int most_passes = 100;
  const double size = petsc::norm(b);
  const petsc::Vector residual = petsc::copy_of(b);
  const petsc::Vector correction = petsc::zero_like(b);
  const petsc::Vector terms = petsc::zero_like(b);
  petsc::Vector x = petsc::zero_like(b);
  check(KSPSetOperators(solver_, tangent_, tangent_));

  double miss = size;
  double change = std::numeric_limits<double>::infinity();
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  for (int pass = 0; pass < most_passes; ++pass) {
    check(VecSet(correction, 0.0));
    check(KSPSolve(solver_, residual, correction));
    check(KSPGetConvergedReason(solver_, &reason));
    const bool singular = has_singular_copy(solver_);
    if (revive()) continue;
    if (singular) return {};
    if (reason == KSP_DIVERGED_PC_FAILED || !std::isfinite(petsc::norm(correction))) break;

    check(VecAXPY(x, 1, correction));
    check(MatResidual(tangent_, b, x, residual));
    const double last_miss = std::exchange(miss, petsc::norm(residual));
    if (miss <= 1e-10 * size) return {std::move(x), 0, ""};

    // No residual falls below the round-off in its own terms. From there on, the corrections show how much of the
    // answer is round-off.
    check(MatGetDiagonal(tangent_, terms));
    check(VecPointwiseMult(terms, terms, x));
    const bool at_floor = miss <= 1e-14 * petsc::norm(terms);
    const double last_change = std::exchange(change, petsc::norm(correction) / petsc::norm(x));
    if (at_floor && (change < 1e-7 || change > 0.5 * last_change)) return {std::move(x), change, ""};
    if (!at_floor && pass > 0 && !(miss < 0.7 * last_miss)) break;
  }

  // MUMPS pivots, so it fails only on a singular matrix, unless it takes one that is not symmetric for symmetric.
  PC pc = nullptr;
  check(KSPGetPC(solver_, &pc));
  const bool pivots = petsc::mumps_factors(solver_) != nullptr && !has_altered_factors(solver_);
  if (pivots && (symmetric_ || petsc::has_type(pc, PCLU))) return {};
  const std::string verdict = reason < 0 ? fmt::format(" ({})", KSPConvergedReasons[reason]) : "";
  return {{},
          0,
          fmt::format("the linear solver, {}, has not converged{}: it leaves {:.2g} of the residual",
                      petsc::name_of(solver_), verdict, miss / size)};
}

bool TangentSolver::factors_show_inertia() const {
  PC pc = nullptr;
  check(KSPGetPC(solver_, &pc));
  if (!symmetric_ || !petsc::has_type(pc, PCCHOLESKY)) return false;

  if (has_altered_factors(solver_)) return false;
  Mat factors = petsc::mumps_factors(solver_);
  return factors != nullptr && counts_pivots(factors);
}

/// The number of negative eigenvalues of the symmetric part of the tangent.
PetscInt TangentSolver::negative_directions() {
  if (factors_show_inertia()) return negative_pivots(petsc::mumps_factors(solver_));

  petsc::Matrix part;
  check(MatTranspose(tangent_, MAT_INITIAL_MATRIX, part.out()));
  check(MatAXPY(part, 1, tangent_, UNKNOWN_NONZERO_PATTERN));
  check(MatSetOption(part, MAT_SYMMETRIC, PETSC_TRUE));
  return count_negative_eigenvalues(part, 4 * work_space_);
}

/// Looks among the eigenvalues that are nearest to zero.
bool TangentSolver::has_negative_eigenvalue(PetscInt candidates) {
  PetscInt size = 0;
  PetscInt local_size = 0;
  check(MatGetSize(tangent_, &size, nullptr));
  check(MatGetLocalSize(tangent_, &local_size, nullptr));
  const petsc::Matrix inverse =
      petsc::make_shell(comm_of(tangent_), local_size, [this](Vec b, Vec x) { check(KSPSolve(solver_, b, x)); });

  petsc::EigenSolver eigensolver;
  check(EPSCreate(comm_of(tangent_), eigensolver.out()));
  check(EPSSetOperators(eigensolver, inverse, nullptr));
  check(EPSSetProblemType(eigensolver, EPS_NHEP));
  check(
      EPSSetDimensions(eigensolver, std::min<PetscInt>({candidates + 4, 16, size}), PETSC_DEFAULT, PETSC_DEFAULT));
  check(EPSSetTolerances(eigensolver, 1e-5, 20));
  check(EPSSolve(eigensolver));

  PetscInt converged = 0;
  check(EPSGetConverged(eigensolver, &converged));
  for (PetscInt k = 0; k < converged; ++k) {
    double real = 0;
    double imaginary = 0;
    check(EPSGetEigenvalue(eigensolver, k, &real, &imaginary));
    if (real < -20 * std::abs(imaginary)) return true;
  }
  return false;
}

std::optional<int> TangentSolver::unstable_modes() {
  if (!petsc::is_direct(solver_)) return std::nullopt;
  if (symmetric_) return static_cast<int>(negative_directions());
  return stability() == Stability::unstable ? 1 : 0;
}

Stability TangentSolver::stability() {
  if (!petsc::is_direct(solver_)) return Stability::unchecked;
  const PetscInt negative = negative_directions();
  if (negative == 0) return Stability::stable;

  // A follower load or friction can make the symmetric part indefinite long before the tangent is singular.
  return symmetric_ || has_negative_eigenvalue(negative) ? Stability::unstable : Stability::unproven;
}

}  // namespace splinedyn::solvers
