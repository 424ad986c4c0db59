// Knot vectors for analysis, made from those of a geometry.
#pragma once

#include <vector>

#include "spline/basis.hpp"

namespace splinedyn::spline {

/// Shares `elements` among intervals in proportion to their lengths, with at least one each.
std::vector<int> share_elements(const std::vector<double>& lengths, int elements);

/// An element may be longer than its neighbour by about this share, away from an edge that the mesh is graded to.
inline constexpr double growth_of_grading = 0.3;

/// A basis of `degree` that is no smoother than `coarse` at its knots, with counts[e] equal parts in element e.
/// Towards an end whose ratio is above 1 there are more, and the last is shorter by about that.
Basis refine(const Basis& coarse, int degree, const std::vector<int>& counts,
             const std::array<double, 2>& ratios = {1, 1});

/// The basis without up to `count` knots next to one end. It stops at a knot of `keep`, and leaves two elements.
Basis remove_end_knots(const Basis& basis, int end, int count, const Basis& keep);

}  // namespace splinedyn::spline
