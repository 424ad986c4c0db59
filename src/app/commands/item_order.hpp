// The order of the supports, the obstacles and the probes across a restart.
#pragma once

#include <mpi.h>

#include "app/options/options.hpp"
#include "io/files.hpp"

namespace splinedyn::app {

/// Puts them in the order in which the history in `source` has their columns, which is the one that the run began
/// with. A shared corner counts for the first support, and a checkpoint of format 1 knows an obstacle only by its
/// position. Call it before any option is read. Collective.
void restore_item_order(MPI_Comm comm, const io::Path& source, Options& options);

}  // namespace splinedyn::app
