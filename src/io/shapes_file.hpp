// The coefficients of modes, from which a later analysis takes an imperfection. docs/results.md has the format.
// All of it is collective.
#pragma once

#include "geometry/imperfection.hpp"
#include "io/folder.hpp"
#include "model/discretization.hpp"

namespace splinedyn::io {

/// Of a large model it keeps fewer than `count`, and of a bar or a beam none.
void write_shapes(const model::Discretization& model, Folder& folder, int count,
                  const std::function<void(int mode, Vec shape)>& shape_of);

/// The line of the file with the meshes, and that of one mode. Modes count from 1.
std::string read_shape(MPI_Comm comm, const Path& folder, int mode);

/// From those two lines. It does not communicate.
geometry::Imperfection parse_shape(const std::string& lines, const Path& folder);

}  // namespace splinedyn::io
