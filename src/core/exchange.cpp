#include "core/exchange.hpp"

#include "core/petsc.hpp"

namespace splinedyn::mpi {

void exchange_bytes(MPI_Comm comm, const std::map<int, std::span<const std::byte>>& outgoing,
                    std::size_t item_size, const std::function<void*(int, std::size_t)>& room) {
  using petsc::check;
  std::vector<int> targets, counts;
  for (const auto& [rank, bytes] : outgoing) {
    targets.push_back(rank);
    counts.push_back(static_cast<int>(bytes.size() / item_size));
  }

  // PETSc's copy of the communicator keeps these messages apart from those of a program that calls the library.
  MPI_Comm own = MPI_COMM_NULL;
  int tag = 0;
  check(PetscCommDuplicate(comm, &own, &tag));
  int senders = 0;
  int* sources = nullptr;
  int* sizes = nullptr;
  check(PetscCommBuildTwoSided(own, 1, MPI_INT, static_cast<int>(targets.size()), targets.data(), counts.data(),
                               &senders, &sources, static_cast<void*>(&sizes)));

  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(item_size), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  std::vector<MPI_Request> requests(senders + targets.size());
  for (int k = 0; k < senders; ++k)
    MPI_Irecv(room(sources[k], sizes[k]), sizes[k], item, sources[k], tag, own, &requests[k]);
  for (std::size_t k = 0; k < targets.size(); ++k)
    MPI_Isend(outgoing.at(targets[k]).data(), counts[k], item, targets[k], tag, own, &requests[senders + k]);
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);

  MPI_Type_free(&item);
  check(PetscFree(sources));
  check(PetscFree(sizes));
  check(PetscCommDestroy(&own));
}

}  // namespace splinedyn::mpi
