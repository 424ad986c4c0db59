#include "core/mpi.hpp"

#include <new>
#include <optional>

#include "core/error.hpp"

namespace splinedyn::mpi {
namespace {

Error as_error(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return system_error("out of memory");
  } catch (const std::exception& error) {
    return system_error("{}", error.what());
  } catch (...) {
    return system_error("a function of the user's has failed");
  }
}

/// That of the lowest rank that has failed.
std::optional<Error> first_error(MPI_Comm comm, const std::exception_ptr& failure) {
  int first = failure ? rank_of(comm) : size_of(comm);
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
  if (first == size_of(comm)) return std::nullopt;

  const Error own = failure ? as_error(failure) : Error(Status::done, "");
  int status = static_cast<int>(own.status());
  std::string message = own.reason();
  std::string option = own.option();
  MPI_Bcast(&status, 1, MPI_INT, first, comm);
  broadcast(comm, message, first);
  broadcast(comm, option, first);
  return Error(static_cast<Status>(status), message, option);
}

}  // namespace

int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

double sum(MPI_Comm comm, double value) {
  sum(comm, std::span(&value, 1));
  return value;
}

void sum(MPI_Comm comm, std::span<double> values) {
  if (values.empty()) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM, comm);
}

double max(MPI_Comm comm, double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm);
  return value;
}

void max(MPI_Comm comm, std::span<double> values) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MAX, comm);
}

bool any(MPI_Comm comm, bool value) { return max(comm, value ? 1 : 0) > 0; }

std::int64_t sum_before(MPI_Comm comm, std::int64_t value) {
  std::int64_t with_own = 0;
  MPI_Scan(&value, &with_own, 1, MPI_INT64_T, MPI_SUM, comm);
  return with_own - value;
}

void broadcast(MPI_Comm comm, std::string& text, int root) {
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, root, comm);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, root, comm);
}

void together(MPI_Comm comm, const std::function<void()>& work) {
  std::exception_ptr failure;
  try {
    work();
  } catch (const std::exception&) {
    failure = std::current_exception();
  }
  if (const std::optional<Error> first = first_error(comm, failure)) throw Error(*first);
}

void rethrow_together(MPI_Comm comm, const std::exception_ptr& failure) {
  const std::optional<Error> first = first_error(comm, failure);
  if (!first) return;
  try {
    if (failure) std::rethrow_exception(failure);
  } catch (const Error&) {
    throw Error(*first);
  }
  throw Error(*first);
}

void on_root(MPI_Comm comm, const std::function<void()>& work) {
  together(comm, [&] {
    if (rank_of(comm) == 0) work();
  });
}

}  // namespace splinedyn::mpi
