// Small collective operations. Every function here but rank_of and size_of is collective.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <exception>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace splinedyn::mpi {

int rank_of(MPI_Comm comm);
int size_of(MPI_Comm comm);

double sum(MPI_Comm comm, double value);
void sum(MPI_Comm comm, std::span<double> values);
double max(MPI_Comm comm, double value);
void max(MPI_Comm comm, std::span<double> values);
bool any(MPI_Comm comm, bool value);

/// Over the ranks below this one.
std::int64_t sum_before(MPI_Comm comm, std::int64_t value);

void broadcast(MPI_Comm comm, std::string& text, int root = 0);

/// Joins the items of all ranks, in the order of the ranks, on every rank.
template <class T>
std::vector<T> join(MPI_Comm comm, const std::vector<T>& mine) {
  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(sizeof(T)), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  const int count = static_cast<int>(mine.size());
  std::vector<int> counts(size_of(comm));
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::vector<int> offsets{0};
  for (const int n : counts) offsets.push_back(offsets.back() + n);
  std::vector<T> all(offsets.back());
  MPI_Allgatherv(mine.data(), count, item, all.data(), counts.data(), offsets.data(), item, comm);
  MPI_Type_free(&item);
  return all;
}

/// Runs work that does not communicate. If it throws on any rank, every rank throws the first such error.
void together(MPI_Comm comm, const std::function<void()>& work);

/// The same for what a function of the user's may have thrown. On its own rank, the exception keeps its type.
void rethrow_together(MPI_Comm comm, const std::exception_ptr& failure);

/// As `together`, for work that rank 0 does alone.
void on_root(MPI_Comm comm, const std::function<void()>& work);

/// The ranks of a communicator that share a colour. MPI_UNDEFINED leaves a rank with MPI_COMM_NULL.
class Group {
 public:
  Group(MPI_Comm parent, int colour) { MPI_Comm_split(parent, colour, rank_of(parent), &comm_); }
  Group(const Group&) = delete;
  Group& operator=(const Group&) = delete;
  ~Group() {
    int ended = 0;
    MPI_Finalized(&ended);
    if (comm_ != MPI_COMM_NULL && ended == 0) MPI_Comm_free(&comm_);
  }
  MPI_Comm get() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

}  // namespace splinedyn::mpi
