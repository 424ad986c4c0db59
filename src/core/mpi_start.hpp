// Starts MPI for the program. The library leaves that to its user.
#pragma once

namespace splinedyn::mpi {

/// A process that no launcher has started needs neither a network nor a daemon. Open MPI would take longer to find
/// the one and start the other than a small run takes, so it is told. It is also to write files with ROMIO.
/// The user's own settings stay.
void start(int& argc, char**& argv);

}  // namespace splinedyn::mpi
