// Messages between ranks that do not know beforehand who writes to them.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <span>
#include <type_traits>
#include <vector>

#include "core/mpi.hpp"

namespace splinedyn::mpi {

/// Items, by the rank that they go to or come from.
template <class T>
using Parcels = std::map<int, std::vector<T>>;

/// `room` is asked where the items from a rank are to go. Collective.
void exchange_bytes(MPI_Comm comm, const std::map<int, std::span<const std::byte>>& outgoing,
                    std::size_t item_size, const std::function<void*(int rank, std::size_t items)>& room);

/// Returns what the ranks have for this one. Collective.
template <class T>
Parcels<T> exchange(MPI_Comm comm, Parcels<T> outgoing) {
  static_assert(std::is_trivially_copyable_v<T>);
  Parcels<T> incoming;
  incoming.insert(outgoing.extract(rank_of(comm)));
  if (size_of(comm) == 1) return incoming;

  std::map<int, std::span<const std::byte>> bytes;
  for (const auto& [rank, items] : outgoing) bytes[rank] = std::as_bytes(std::span(items));
  exchange_bytes(comm, bytes, sizeof(T), [&](int rank, std::size_t items) {
    incoming[rank].resize(items);
    return incoming[rank].data();
  });
  return incoming;
}

}  // namespace splinedyn::mpi
