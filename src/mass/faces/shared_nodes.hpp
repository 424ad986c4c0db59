// Solves for the nodes that several ranks have kept, once each has eliminated those that are its own alone.
#pragma once

#include <cstdint>
#include <optional>

#include "core/buffer.hpp"
#include "core/mpi.hpp"
#include "core/node_factor.hpp"

namespace splinedyn::mass {

/// Rank 0 does the work. All of it is collective.
class SharedNodes {
 public:
  /// The systems of all ranks are summed. `names` tell which of their nodes are the same.
  SharedNodes(MPI_Comm comm, const NodeSystem& own, const std::vector<std::int64_t>& names);

  bool is_regular() const { return !factor_ || factor_->is_regular(); }
  double flops() const { return factor_ ? factor_->flops() : 0; }

  /// Takes this rank's part of the right-hand side in the given places of x, and leaves the solution there.
  void solve(const std::vector<int>& places, NodeValues* x);

 private:
  MPI_Comm comm_;
  Buffer<NodeValues> own_;

  // The rest is on rank 0.
  std::vector<int> counts_, starts_;  ///< of the numbers of each rank
  std::vector<int> nodes_;            ///< for each one that is gathered
  Buffer<NodeValues> gathered_, values_;
  std::optional<NodeFactor> factor_;
};

}  // namespace splinedyn::mass
