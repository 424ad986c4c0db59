#include "core/petsc.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string>

#include "core/buffer.hpp"
#include "core/error.hpp"

namespace splinedyn::petsc {
namespace {

#if PETSC_VERSION_GE(3, 24, 0)
using Operation = PetscErrorCodeFn*;
#else
using Operation = void (*)();
#endif

std::exception_ptr pending_exception;
std::string last_message;

PetscErrorCode record_error(MPI_Comm, int, const char*, const char*, PetscErrorCode code, PetscErrorType type,
                            const char* message, void*) {
  if (type == PETSC_ERROR_INITIAL) last_message = message != nullptr ? message : "";
  return code;
}

LinearMap& map_of(Mat shell) {
  LinearMap* map = nullptr;
  check(MatShellGetContext(shell, static_cast<void*>(&map)));
  return *map;
}

LinearMap& map_of(PC shell) {
  LinearMap* map = nullptr;
  check(PCShellGetContext(shell, static_cast<void*>(&map)));
  return *map;
}

PetscErrorCode multiply_shell(Mat shell, Vec x, Vec y) {
  return guarded([&] { map_of(shell)(x, y); });
}

PetscErrorCode destroy_shell(Mat shell) {
  return guarded([&] { delete &map_of(shell); });
}

}  // namespace

CaptureErrors::CaptureErrors() {
  pending_exception = nullptr;
  check(PetscPushErrorHandler(record_error, nullptr));
}

CaptureErrors::~CaptureErrors() {
  if (PetscFinalizeCalled == PETSC_FALSE) static_cast<void>(PetscPopErrorHandler());
}

PetscErrorCode keep_for_check(const std::exception_ptr& error) {
  pending_exception = error;
  const char* message = "an unknown exception";
  try {
    std::rethrow_exception(error);
  } catch (const std::exception& known) {
    message = known.what();
  } catch (...) {  // NOLINT(bugprone-empty-catch)
  }
  return PetscError(PETSC_COMM_SELF, __LINE__, "splinedyn", __FILE__, PETSC_ERR_USER, PETSC_ERROR_INITIAL, "%s",
                    message);
}

void require_mumps_memory(int status) {
  constexpr std::array no_memory{-5, -7, -13, -19};
  constexpr std::array no_work_space{-8, -9, -11, -14, -15, -17, -20};
  if (std::count(no_memory.begin(), no_memory.end(), status) > 0)
    throw solution_error(
        "the direct solver is out of memory (MUMPS status {}); use fewer elements or more nodes, or raise any "
        "limit in mat_mumps_icntl_23",
        status);
  if (std::count(no_work_space.begin(), no_work_space.end(), status) > 0)
    throw solution_error(
        "the direct solver is out of memory in its work space (MUMPS status {}); raise mat_mumps_icntl_14, and "
        "any limit in mat_mumps_icntl_23",
        status);
}

void fail(PetscErrorCode code) {
  if (pending_exception && code == PETSC_ERR_USER)
    std::rethrow_exception(std::exchange(pending_exception, nullptr));
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  if (const auto at = last_message.find("INFOG(1)="); at != std::string::npos) {
    const int status = static_cast<int>(std::strtol(last_message.c_str() + at + 9, nullptr, 10));
    require_mumps_memory(status);
    throw solution_error("the direct solver has failed (MUMPS status {}){}", status,
                         status == -10 ? ": the matrix is singular" : "");
  }

  const std::string message = "PETSc: " + last_message.substr(0, last_message.find('\n'));
  switch (code) {
    case PETSC_ERR_ARG_UNKNOWN_TYPE:
    case PETSC_ERR_ARG_OUTOFRANGE:
    case PETSC_ERR_USER_INPUT:
    case PETSC_ERR_SUP:
      throw Error(Status::bad_input, message);
    case PETSC_ERR_NOT_CONVERGED:
    case PETSC_ERR_CONV_FAILED:
    case PETSC_ERR_MAT_LU_ZRPVT:
    case PETSC_ERR_MAT_CH_ZRPVT:
    case PETSC_ERR_FP:
      throw Error(Status::solution_failed, message);
    default:
      throw Error(Status::system_fault, message);
  }
}

Vector make_vector(MPI_Comm comm, PetscInt local_size) {
  Vector vector;
  check(VecCreate(comm, vector.out()));
  check(VecSetSizes(vector, local_size, PETSC_DETERMINE));
  check(VecSetType(vector, VECSTANDARD));
  return vector;
}

Vector zero_like(Vec vector) {
  Vector zero;
  check(VecDuplicate(vector, zero.out()));
  check(VecSet(zero, 0.0));
  return zero;
}

Vector copy_of(Vec vector) {
  Vector copy = zero_like(vector);
  check(VecCopy(vector, copy));
  return copy;
}

Vector combination(double a, Vec x, double b, Vec y) {
  Vector sum = copy_of(y);
  check(VecAXPBY(sum, a, b, x));
  return sum;
}

double dot(Vec a, Vec b) {
  double product = 0;
  check(VecDot(a, b, &product));
  return product;
}

double norm(Vec vector) {
  double length = 0;
  check(VecNorm(vector, NORM_2, &length));
  return length;
}

double largest_entry(Vec vector) {
  double largest = 0;
  check(VecNorm(vector, NORM_INFINITY, &largest));
  return largest;
}

void assign(Vec vector, const double* entries) {
  const Write own(vector);
  std::copy_n(entries, own.size(), own.begin());
}

double local_dot(Vec vector, const double* entries) {
  const Read own(vector);
  return dot_product(own.data(), entries, own.size());
}

Matrix make_shell(MPI_Comm comm, PetscInt local_size, LinearMap map) {
  Matrix shell;
  check(MatCreateShell(comm, local_size, local_size, PETSC_DETERMINE, PETSC_DETERMINE,
                       new LinearMap(std::move(map)), shell.out()));
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<Operation>(multiply_shell)));
  check(MatShellSetOperation(shell, MATOP_DESTROY, reinterpret_cast<Operation>(destroy_shell)));
  return shell;
}

void use_map(PC pc, const char* name, LinearMap map) {
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, name));
  check(PCShellSetContext(pc, new LinearMap(std::move(map))));
  check(PCShellSetApply(pc, [](PC self, Vec x, Vec y) { return guarded([&] { map_of(self)(x, y); }); }));
  check(PCShellSetDestroy(pc, [](PC self) { return guarded([&] { delete &map_of(self); }); }));
}

void use_direct_solver(PC pc, bool symmetric) {
  check(PCSetType(pc, symmetric ? PCCHOLESKY : PCLU));
#if defined(PETSC_HAVE_MUMPS)
  check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
#else
  check(PCSetType(pc, PCREDUNDANT));
#endif
}

Event::Event(const char* name) {
  static PetscClassId owner = 0;
  if (owner == 0) check(PetscClassIdRegister("splinedyn", &owner));
  check(PetscLogEventRegister(name, owner, &id_));
}

Event::Scope::Scope(const Event& event, double flops) : id_(event.id_) {
  check(PetscLogEventBegin(id_, nullptr, nullptr, nullptr, nullptr));
  check(PetscLogFlops(flops));
}

Event::Scope::~Scope() { static_cast<void>(PetscLogEventEnd(id_, nullptr, nullptr, nullptr, nullptr)); }

}  // namespace splinedyn::petsc
