#include "solvers/modes/spectral_transform.hpp"

#include "core/krylov.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;
using petsc::has_type;

/// Solves (K - s M) x = b for an iterative mass M, given a solver for F = K - s N with the consistent mass N. As
/// x - s F^-1 (M - N) x = F^-1 b it needs no product with K, whose round-off would spoil the low modes, and for a
/// small shift it hardly iterates.
class CorrectedInverse {
 public:
  CorrectedInverse(const Pencil& pencil, KSP near, double shift) : pencil_(pencil), shift_(shift) {
    check(PetscObjectReference(reinterpret_cast<PetscObject>(near)));
    *near_.out() = near;
    check(MatCreateVecs(pencil.stiffness(), start_.out(), difference_.out()));
    PetscInt size = 0;
    PC pc = nullptr;
    check(VecGetLocalSize(start_, &size));
    const petsc::Matrix matrix = petsc::make_shell(pencil.comm(), size, [this](Vec x, Vec y) { multiply(x, y); });
    check(KSPCreate(pencil.comm(), correction_.out()));
    check(KSPSetOperators(correction_, matrix, matrix));
    check(KSPGMRESSetRestart(correction_, 200));
    check(KSPSetTolerances(correction_, 1e-12, 0, petsc::unchanged, 2000));
    check(KSPSetInitialGuessNonzero(correction_, PETSC_TRUE));
    check(KSPSetErrorIfNotConverged(correction_, PETSC_TRUE));
    check(KSPGetPC(correction_, &pc));
    check(PCSetType(pc, PCNONE));
  }

  void solve(Vec b, Vec x) {
    check(KSPSolve(near_, b, start_));
    check(VecCopy(start_, x));
    check(KSPSolve(correction_, start_, x));
  }

 private:
  void multiply(Vec x, Vec y) {
    check(MatMult(pencil_.mass(), x, difference_));
    check(MatMult(pencil_.near_mass(), x, y));
    check(VecAXPY(difference_, -1, y));
    check(KSPSolve(near_, difference_, y));
    check(VecAYPX(y, -shift_, x));
  }

  const Pencil& pencil_;
  double shift_;
  petsc::Krylov near_, correction_;
  petsc::Vector start_, difference_;
};

Error slicing_error() {
  return option_error("eps_interval",
                      "spectrum slicing is not supported; use -eps_target with -eps_nev, or -modes_all");
}

}  // namespace

void refuse_slicing(EPS solver) {
  EPSWhich which{};
  check(EPSGetWhichEigenpairs(solver, &which));
  if (which != EPS_ALL) return;

  // SLEPc crashes when it destroys a solver for an interval that was never set up.
  check(EPSSetWhichEigenpairs(solver, EPS_TARGET_MAGNITUDE));
  throw slicing_error();
}

petsc::EigenSolver make_eigensolver(MPI_Comm comm, int count, double shift, bool symmetric, bool iterative,
                                    const std::string& prefix) {
  petsc::EigenSolver solver;
  check(EPSCreate(comm, solver.out()));
  check(EPSSetOptionsPrefix(solver, petsc::prefix_or_null(prefix)));

  // Whether an option is given with a value that starts like one of these.
  const auto option_is = [&](const char* name, std::initializer_list<std::string_view> starts) {
    const std::optional<std::string> value = petsc::option_of(solver.object(), name);
    return value && std::ranges::any_of(starts, [&](std::string_view start) { return value->starts_with(start); });
  };
  if (option_is("-eps_interval", {""}) || option_is("-eps_all", {""})) throw slicing_error();

  // Inner products in an iterative mass would cost more than they save.
  check(EPSSetProblemType(solver, symmetric && !iterative ? EPS_GHEP : EPS_GNHEP));
  check(EPSSetDimensions(solver, count, PETSC_DEFAULT, PETSC_DEFAULT));
  check(EPSSetTolerances(solver, 1e-11, petsc::unchanged));
  check(EPSSetTarget(solver, shift));
  check(EPSSetWhichEigenpairs(solver, EPS_TARGET_MAGNITUDE));
  ST transform = nullptr;
  KSP linear = nullptr;
  PC pc = nullptr;
  check(EPSGetST(solver, &transform));
  const bool preconditioned = option_is("-eps_type", {EPSGD, EPSJD, EPSLOBPCG, EPSRQCG});
  const bool upper_end = option_is("-eps_largest_magnitude", {""}) || option_is("-eps_largest_real", {""});
  if (option_is("-eps_type", {EPSLOBPCG, EPSRQCG})) {
    check(EPSSetProblemType(solver, symmetric ? EPS_GHEP : EPS_GNHEP));
    check(EPSSetWhichEigenpairs(solver, EPS_SMALLEST_REAL));
  }
  check(STSetType(transform, preconditioned ? STPRECOND : (upper_end ? STSHIFT : STSINVERT)));
  if (iterative) check(STSetMatMode(transform, ST_MATMODE_SHELL));
  check(STGetKSP(transform, &linear));
  const bool inverts = has_type(transform, STSINVERT) && !option_is("-st_type", {STSHIFT, STCAYLEY});
  if (!preconditioned) check(KSPSetType(linear, iterative && !inverts ? KSPGMRES : KSPPREONLY));
  check(KSPSetTolerances(linear, 1e-12, 0, petsc::unchanged, 2000));
  check(KSPGetPC(linear, &pc));
  petsc::use_direct_solver(pc, symmetric);
  if (!preconditioned) petsc::fit_method_to_preconditioner(linear);
  check(EPSSetFromOptions(solver));
  // The lowest modes are those nearest to the shift, and shift and invert finds them far sooner.
  if (has_type(transform, STSINVERT) &&
      (option_is("-eps_smallest_magnitude", {""}) || option_is("-eps_smallest_real", {""})))
    check(EPSSetWhichEigenpairs(solver, EPS_TARGET_MAGNITUDE));
  return solver;
}

void set_pencil(EPS solver, const Pencil& pencil) {
  ST transform = nullptr;
  double target = 0;
  check(EPSGetST(solver, &transform));
  check(EPSGetTarget(solver, &target));
  if (!pencil.assembled() &&
      has_type(transform, STSHIFT)) {  // this would invert the mass, whose inverse is at hand
    check(EPSSetProblemType(solver, EPS_NHEP));
    return check(EPSSetOperators(solver, pencil.standard_form(), nullptr));
  }
  check(EPSSetOperators(solver, pencil.stiffness(), pencil.mass()));
  if (pencil.assembled()) return;
  petsc::Matrix near;
  check(MatDuplicate(pencil.stiffness(), MAT_COPY_VALUES, near.out()));
  check(MatAXPY(near, -target, pencil.near_mass(), DIFFERENT_NONZERO_PATTERN));
  check(MatSetOption(near, MAT_SYMMETRIC, pencil.symmetric() ? PETSC_TRUE : PETSC_FALSE));
  if (!has_type(transform, STSINVERT)) return check(STSetPreconditionerMat(transform, near));

  // The solver that the -st_* options have set up works on the near matrix, inside one that the transform gets.
  KSP configured = nullptr;
  check(STGetKSP(transform, &configured));
  check(KSPSetOperators(configured, near, near));
  check(KSPSetErrorIfNotConverged(configured, PETSC_TRUE));
  const auto inverse = std::make_shared<CorrectedInverse>(pencil, configured, target);
  petsc::Krylov outer;
  PC pc = nullptr;
  check(KSPCreate(pencil.comm(), outer.out()));
  check(KSPSetType(outer, KSPPREONLY));
  check(KSPGetPC(outer, &pc));
  petsc::use_map(pc, "corrected inverse", [inverse](Vec b, Vec x) { inverse->solve(b, x); });
  check(STSetShift(transform, target));
  check(STSetKSP(transform, outer));
}

}  // namespace splinedyn::solvers
