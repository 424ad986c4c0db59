// The fields of this rank, sampled on a grid for viewing.
#pragma once

#include "io/vtk.hpp"
#include "model/discretization.hpp"
#include "solvers/observer.hpp"

namespace splinedyn::io {

/// Each element is cut into equal cells, more of them on a coarse mesh. Vectors are exact at the corners, and have
/// three components on every model. The outputs of the law are means over the element. Collective.
Grid sample(const model::Discretization& model, const solvers::Snapshot& snapshot);

/// The outer edges and the interfaces as lines, with the numbers that `info` prints.
Grid sample_edges(const model::Discretization& model);

}  // namespace splinedyn::io
