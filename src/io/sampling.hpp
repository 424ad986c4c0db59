// The fields of this rank, sampled on a grid for viewing.
#pragma once

#include "analysis/observer.hpp"
#include "io/vtk.hpp"

namespace splinedyn::io {

/// Each element is cut into equal cells, more of them on a coarse mesh. Vectors are exact at the corners, and have
/// three components on every model. The outputs of the law are means over the element. Collective.
Grid sample(const analysis::Discretization& model, const analysis::Snapshot& snapshot);

/// The outer edges and the interfaces as lines, with the numbers that `info` prints.
Grid sample_edges(const analysis::Discretization& model);

}  // namespace splinedyn::io
