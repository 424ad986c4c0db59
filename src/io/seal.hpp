// The first line of a checkpoint: its format, its length and a checksum of all the rest.
//
// It lies in the user block that HDF5 leaves free. It is checked before HDF5 sees the file, so that damage
// anywhere, in the data or in the structure, is refused alike. The ranks share the reading. All of it is
// collective.
#pragma once

#include <mpi.h>

#include <cstdint>

#include "io/files.hpp"

namespace splinedyn::io {

inline constexpr int seal_bytes = 512;

void seal(MPI_Comm comm, const Path& path);

/// Throws unless the file is a whole checkpoint of a format that this release reads. Returns that format.
int check_seal(MPI_Comm comm, const Path& path);

}  // namespace splinedyn::io
