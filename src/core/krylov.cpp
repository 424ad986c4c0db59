#include "core/krylov.hpp"

#include <array>
#include <string_view>

#include "core/error.hpp"
#include "core/mpi.hpp"

namespace splinedyn::petsc {

PC preconditioner_of(KSP solver) {
  PC pc = nullptr;
  check(KSPGetPC(solver, &pc));
  return pc;
}

std::optional<std::string> option_with_prefix(const char* prefix, const char* name) {
  const char* value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, prefix, name, &value, &given));
  if (given == PETSC_FALSE) return std::nullopt;
  return value != nullptr ? value : "";
}

std::optional<std::string> option_of(void* object, const char* name) {
  const char* prefix = nullptr;
  check(PetscObjectGetOptionsPrefix(static_cast<PetscObject>(object), &prefix));
  return option_with_prefix(prefix, name);
}

bool is_direct(KSP solver) {
  PC pc = preconditioner_of(solver);
  return has_type(pc, PCLU) || has_type(pc, PCCHOLESKY) || has_type(pc, PCREDUNDANT) || has_type(pc, PCSVD);
}

void fit_method_to_preconditioner(KSP solver) {
  check(PCSetFromOptions(preconditioner_of(solver)));
  if (is_direct(solver)) return;

  // An equation of fourth order needs a long recurrence.
  check(KSPSetType(solver, KSPGMRES));
  check(KSPGMRESSetRestart(solver, 300));
  check(KSPGMRESSetCGSRefinementType(solver, KSP_GMRES_CGS_REFINE_IFNEEDED));
}

Mat mumps_factors(KSP solver) {
  PC pc = preconditioner_of(solver);
  if (!has_type(pc, PCLU) && !has_type(pc, PCCHOLESKY)) return nullptr;

  MatSolverType package = nullptr;
  check(PCFactorSetUpMatSolverType(pc));
  check(PCFactorGetMatSolverType(pc, &package));
  if (package == nullptr || std::string_view(package) != MATSOLVERMUMPS) return nullptr;
  Mat factors = nullptr;
  check(PCFactorGetMatrix(pc, &factors));
  return factors;
}

void require_memory(KSP solver) {
#if defined(PETSC_HAVE_MUMPS)
  if (Mat factors = mumps_factors(solver)) {
    PetscInt code = 0;
    check(MatMumpsGetInfog(factors, 1, &code));
    require_mumps_memory(static_cast<int>(code));
  }
#endif
  PCFailedReason reason = PC_NOERROR;
  check(PCGetFailedReason(preconditioner_of(solver), &reason));
  if (mpi::any(PetscObjectComm(reinterpret_cast<PetscObject>(solver)), reason == PC_FACTOR_OUTMEMORY))
    throw solution_error("the direct solver is out of memory; use fewer elements or more nodes");
}

std::string name_of(KSP solver) {
  KSPType method = nullptr;
  PCType preconditioner = nullptr;
  check(KSPGetType(solver, &method));
  check(PCGetType(preconditioner_of(solver), &preconditioner));
  return fmt::format("{} with {}", method, preconditioner);
}

}  // namespace splinedyn::petsc
