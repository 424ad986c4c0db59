// What one time step would cost in communication on some number of ranks, from the real partition.
#pragma once

#include "model/discretization.hpp"

namespace splinedyn::model {

/// The bytes and the messages are those that the busiest rank receives, for the force and the mass. A
/// consistent mass is counted with the fewest iterations that its solver can take.
struct Communication {
  double imbalance = 1;
  std::size_t bytes = 0;
  std::size_t messages = 0;
  int collectives = 0;  ///< reductions: of the solver, and among the ranks that hold constraints
};

Communication communication_of(const Discretization& model, int ranks);

}  // namespace splinedyn::model
