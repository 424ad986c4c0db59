// Where the mesh is known to miss a stress, however smooth the one that it has.
#pragma once

#include <map>

#include "model/discrete_model.hpp"

namespace splinedyn::stress {

/// A piece, and the two spans of an element.
using ElementKey = std::array<int, 3>;

/// For the elements along a hole or a notch in a face, the share that their stress may lack. Nothing here
/// communicates.
std::map<ElementKey, double> misses_at_holes(const model::Discretization& model);

/// For the elements beside the supports and the folds of a curved shell, the factor by which their error exceeds
/// its estimate. A layer of bending that is far narrower than an element leaves only a faint ripple.
std::map<ElementKey, double> factors_at_layers(const model::Discretization& model);

/// The bending stress that an element lacks under a load that differs from that on its neighbours. `time` is that
/// of the terms.
double miss_under_loads(const model::DiscreteModel& model, const ElementKey& element, double time);

/// The elements of a bar or a beam in which a force or a support on a point makes a kink that the splines lack.
std::vector<int> elements_with_kinks(const model::Discretization& model);

}  // namespace splinedyn::stress
