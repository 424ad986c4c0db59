#include "solvers/statics/multigrid.hpp"

#include "constraints/coarse_levels.hpp"
#include "core/krylov.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

/// A level of no more unknowns is solved directly. A coarser one would gain little, and a thin shell locks on it.
constexpr PetscInt few_unknowns = 5000;

/// The functions of a coarse level may be dependent, and this share of its diagonal keeps it regular.
constexpr double regularization = 1e-13;

}  // namespace

Multigrid::Multigrid(PC pc, const space::Space& space, const constraints::Reduction& reduction, bool symmetric)
    : pc_(pc) {
  PetscInt asked = 0;
  if (petsc::option_of(pc, "-pc_mg_levels")) check(PCMGGetLevels(pc, &asked));

  constraints::CoarseLevels levels(space, reduction);
  PetscInt size = reduction.size();
  while (asked > 0 ? std::ssize(interpolations_) + 1 < asked : size > few_unknowns) {
    petsc::Matrix interpolation = levels.descend();
    const PetscInt fine_size = size;
    check(MatGetSize(interpolation, nullptr, &size));
    if (size > fine_size - fine_size / 4) break;
    interpolations_.push_back(std::move(interpolation));
  }

  const auto count = static_cast<PetscInt>(interpolations_.size());
  check(PCMGSetLevels(pc, count + 1, nullptr));
  check(PCMGSetGalerkin(pc, PC_MG_GALERKIN_NONE));
  for (PetscInt k = 0; k < count; ++k) check(PCMGSetInterpolation(pc, count - k, interpolations_[k]));
  set_solvers(symmetric);
}

void Multigrid::set_solvers(bool symmetric) {
  KSP solver = nullptr;
  check(PCMGGetCoarseSolve(pc_, &solver));
  check(KSPSetType(solver, KSPPREONLY));
  petsc::use_direct_solver(petsc::preconditioner_of(solver), symmetric);

  // Its package is chosen before the level is set up.
  check(KSPSetFromOptions(solver));

  for (PetscInt level = 1; level <= std::ssize(interpolations_); ++level) {
    check(PCMGGetSmoother(pc_, level, &solver));
    check(KSPSetType(solver, KSPRICHARDSON));
    check(KSPSetTolerances(solver, petsc::unchanged, petsc::unchanged, petsc::unchanged, 1));

    // Many tangents are never solved with, so a smoother is made when it is first applied.
    PC pc = petsc::preconditioner_of(solver);
    petsc::use_map(pc, "block Gauss-Seidel", [pc, smoothers = smoothers_, level](Vec b, Vec x) {
      Mat matrix = nullptr;
      check(PCGetOperators(pc, nullptr, &matrix));
      smoothers->try_emplace(level, matrix).first->second.apply(b, x);
    });
  }
}

void Multigrid::update(Mat tangent) {
  smoothers_->clear();
  Mat finer = tangent;
  auto level = static_cast<PetscInt>(interpolations_.size());
  for (const petsc::Matrix& interpolation : interpolations_) {
    petsc::Matrix coarser;
    check(MatPtAP(finer, interpolation, MAT_INITIAL_MATRIX, 1.0, coarser.out()));
    check(MatProductClear(coarser));

    petsc::Vector diagonal;
    check(MatCreateVecs(coarser, diagonal.out(), nullptr));
    check(MatGetDiagonal(coarser, diagonal));
    check(VecScale(diagonal, regularization));
    check(MatDiagonalSet(coarser, diagonal, ADD_VALUES));
    check(MatPropagateSymmetryOptions(tangent, coarser));

    // The solver of the level keeps the matrix alive.
    KSP solver = nullptr;
    check(PCMGGetSmoother(pc_, --level, &solver));
    check(KSPSetOperators(solver, coarser, coarser));
    finer = coarser;
  }

#if defined(PETSC_HAVE_MUMPS)
  // The small pivots of dependent functions get put off, which needs more room than MUMPS estimates.
  KSP coarsest = nullptr;
  check(PCMGGetCoarseSolve(pc_, &coarsest));
  check(KSPSetOperators(coarsest, finer, finer));
  if (Mat factors = petsc::mumps_factors(coarsest)) check(MatMumpsSetIcntl(factors, 14, 300));
#endif
}

}  // namespace splinedyn::solvers
