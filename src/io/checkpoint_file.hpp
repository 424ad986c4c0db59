// Checkpoints in parallel HDF5, laid out by patch so that any number of ranks can read them.
#pragma once

#include <map>
#include <string>

#include "io/files.hpp"
#include "space/space.hpp"
#include "terms/checkpoint.hpp"

namespace splinedyn::io {

/// The settings that make a model what it is.
using Fingerprint = std::map<std::string, std::string>;

/// Writes and seals a new file: the draft that `Folder::write_checkpoint` hands out. Collective.
void write_checkpoint(const Path& path, const space::Space& space, const Fingerprint& model,
                      terms::Checkpoint& checkpoint);

/// Whether the run began under format 1, and so has the constraints of that. Collective.
bool began_in_format_1(MPI_Comm comm, const Path& path);

/// The settings that a checkpoint was written with. Collective.
Fingerprint stored_fingerprint(MPI_Comm comm, const Path& path);

/// The seal must have been checked. Throws if the file is of another model. Collective.
void read_checkpoint(const Path& path, const space::Space& space, const Fingerprint& model,
                     terms::Checkpoint& checkpoint);

}  // namespace splinedyn::io
