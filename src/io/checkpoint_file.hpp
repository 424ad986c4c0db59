// Checkpoints in parallel HDF5, laid out by patch so that any number of ranks can read them.
#pragma once

#include <map>
#include <string>

#include "analysis/checkpoint.hpp"
#include "io/files.hpp"

namespace splinedyn::io {

/// The settings that make a model what it is.
using Fingerprint = std::map<std::string, std::string>;

/// Writes and seals a new file: the draft that `Folder::write_checkpoint` hands out. Collective.
void write_checkpoint(const Path& path, const space::Space& space, const Fingerprint& model,
                      const analysis::Checkpoint& checkpoint);

/// Throws if the file is damaged, or is of another model. Collective.
void read_checkpoint(const Path& path, const space::Space& space, const Fingerprint& model,
                     const analysis::Checkpoint& checkpoint);

}  // namespace splinedyn::io
