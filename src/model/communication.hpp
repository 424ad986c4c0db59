// What one time step would cost in communication on some number of ranks, from the real partition.
#pragma once

#include "model/discretization.hpp"

namespace splinedyn::model {

/// The bytes and the messages are those that the busiest rank receives, for the force, the mass and the joints.
/// They are a lower estimate: ranks that only share a corner of a joint are left out, and a consistent mass is
/// counted with the fewest iterations that its solver can take.
struct Communication {
  double imbalance = 1;
  std::size_t bytes = 0;
  std::size_t messages = 0;
  int collectives = 0;  ///< the reductions of the solver, and the times that one rank finds all reactions
};

/// `reactions` are those of the mass, if it has been made. Collective.
Communication communication_of(const Discretization& model, const std::optional<mass::ReactionMethod>& reactions,
                               int ranks);

}  // namespace splinedyn::model
