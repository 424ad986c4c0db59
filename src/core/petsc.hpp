// PETSc in C++ terms: owning handles, errors as exceptions, scoped array access and log events.
#pragma once

#include <petscksp.h>

#include <exception>
#include <functional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace splinedyn::petsc {

static_assert(std::is_same_v<PetscScalar, double>, "splinedyn needs PETSc with real double precision scalars.");

inline constexpr auto success = static_cast<PetscErrorCode>(0);

/// In place of a tolerance that is to stay as it is.
#if PETSC_VERSION_GE(3, 22, 0)
inline constexpr int unchanged = PETSC_CURRENT;
#else
inline constexpr int unchanged = PETSC_DEFAULT;
#endif

/// While it lives, PETSc records its error messages for `check` instead of printing a trace.
class CaptureErrors {
 public:
  CaptureErrors();
  CaptureErrors(const CaptureErrors&) = delete;
  CaptureErrors& operator=(const CaptureErrors&) = delete;
  ~CaptureErrors();
};

/// Throws what went wrong inside a PETSc call: the exception of one of our callbacks, or PETSc's own message.
[[noreturn]] void fail(PetscErrorCode code);

inline void check(PetscErrorCode code) {
  if (code != success) fail(code);
}

/// Throws if this status of MUMPS, its INFOG(1), means that it has run out of memory.
void require_mumps_memory(int status);

/// Raises an error of PETSc with the message of the exception, for a caller that is not ours.
PetscErrorCode keep_for_check(const std::exception_ptr& error);

/// The body of a callback. An exception must not cross PETSc's frames, so it waits for the enclosing `check`.
template <class Work>
PetscErrorCode guarded(Work&& work) noexcept {
  try {
    std::forward<Work>(work)();
    return success;
  } catch (...) {
    return keep_for_check(std::current_exception());
  }
}

template <class T, PetscErrorCode (*Destroy)(T*)>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() { reset(); }

  operator T() const { return object_; }
  PetscObject object() const { return reinterpret_cast<PetscObject>(object_); }

  /// Hands the object over to the caller.
  T release() { return std::exchange(object_, nullptr); }

  /// The address for a PETSc constructor to fill.
  T* out() {
    reset();
    return &object_;
  }

 private:
  void reset() {
    // A user's object may outlive PETSc.
    if (object_ && PetscFinalizeCalled == PETSC_FALSE) static_cast<void>(Destroy(&object_));
    object_ = nullptr;
  }
  T object_ = nullptr;
};

template <class Object>
bool has_type(Object* object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

/// PETSc prints an empty prefix where it would leave out a missing one.
inline const char* prefix_or_null(const std::string& prefix) { return prefix.empty() ? nullptr : prefix.c_str(); }

using Vector = Handle<Vec, VecDestroy>;
using Matrix = Handle<Mat, MatDestroy>;
using Krylov = Handle<KSP, KSPDestroy>;

/// The entries of a vector on this rank, for as long as the object lives.
template <class Number>
class Entries : public std::span<Number> {
 public:
  explicit Entries(Vec vector) : vector_(vector) {
    PetscInt size = 0;
    check(VecGetLocalSize(vector, &size));
    if constexpr (std::is_const_v<Number>)
      check(VecGetArrayRead(vector, &data_));
    else
      check(VecGetArray(vector, &data_));
    std::span<Number>::operator=(std::span<Number>(data_, size));
  }
  Entries(const Entries&) = delete;
  Entries& operator=(const Entries&) = delete;
  ~Entries() {
    if constexpr (std::is_const_v<Number>)
      static_cast<void>(VecRestoreArrayRead(vector_, &data_));
    else
      static_cast<void>(VecRestoreArray(vector_, &data_));
  }

 private:
  Vec vector_;
  Number* data_ = nullptr;
};

using Read = Entries<const double>;
using Write = Entries<double>;

Vector make_vector(MPI_Comm comm, PetscInt local_size);
Vector zero_like(Vec vector);
Vector copy_of(Vec vector);
Vector combination(double a, Vec x, double b, Vec y);  ///< a x + b y
double dot(Vec a, Vec b);
double norm(Vec vector);
double largest_entry(Vec vector);  ///< in absolute value

/// These two work on the entries of this rank, and do not communicate.
void assign(Vec vector, const double* entries);
double local_dot(Vec vector, const double* entries);

/// Contributions to a matrix, in global indices. Repeated and off-rank positions are summed.
struct Triplets {
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  std::vector<double> values;

  void add(PetscInt row, PetscInt column, double value) {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value);
  }
};

/// An AIJ matrix, preallocated for exactly these entries. Collective.
Matrix assemble(MPI_Comm comm, PetscInt local_rows, PetscInt local_columns, Triplets triplets);

/// y = A x.
using LinearMap = std::function<void(Vec x, Vec y)>;

/// A square matrix that is known by its action alone.
Matrix make_shell(MPI_Comm comm, PetscInt local_size, LinearMap map);

/// Makes `pc` apply a map.
void use_map(PC pc, const char* name, LinearMap map);

/// Without MUMPS, every rank factors the whole of a matrix.
#if defined(PETSC_HAVE_MUMPS)
inline constexpr bool has_parallel_factors = true;
#else
inline constexpr bool has_parallel_factors = false;
#endif

/// Makes `pc` a sparse direct solver that works on any number of ranks.
void use_direct_solver(PC pc, bool symmetric);

/// A line of -log_view.
class Event {
 public:
  explicit Event(const char* name);

  /// Times the rest of the enclosing block.
  class Scope {
   public:
    Scope(const Event& event, double flops);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    PetscLogEvent id_;
  };

 private:
  PetscLogEvent id_ = 0;
};

}  // namespace splinedyn::petsc
