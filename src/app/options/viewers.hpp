// Options whose value is one of PETSc's viewers, as in "binary:K.dat".
#pragma once

#include <mpi.h>

#include <string>

#include "app/options/options.hpp"

namespace splinedyn::app {

/// `key` is in lower case.
bool takes_viewer(const std::string& key);

/// PETSc opens a viewer late, on one rank, and over any file. This throws beforehand for one that cannot be
/// opened, or that would replace an input or the file of another. Collective.
void check_viewers(MPI_Comm comm, const Options& options);

/// After a failure: keeps PETSc from opening such a viewer as it ends. Collective.
void drop_unsound_viewers(MPI_Comm comm, const Options& options);

/// Throws for a file that each run of a sweep would write anew.
void refuse_shared_viewers(const Options& options);

}  // namespace splinedyn::app
