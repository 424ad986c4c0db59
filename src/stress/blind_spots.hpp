// Where the mesh is known to miss a stress, however smooth the one that it has.
#pragma once

#include <map>

#include "model/discretization.hpp"

namespace splinedyn::stress {

/// A piece, and the two spans of an element.
using ElementKey = std::array<int, 3>;

/// For the elements along a hole or a notch in a face, the share that their stress may lack. Nothing here
/// communicates.
std::map<ElementKey, double> misses_at_holes(const model::Discretization& model);

/// The elements of a bar or a beam in which a force or a support on a point makes a kink that the splines lack.
std::vector<int> elements_with_kinks(const model::Discretization& model);

}  // namespace splinedyn::stress
