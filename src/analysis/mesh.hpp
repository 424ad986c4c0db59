// The knots of every piece: refinement, and the removal of outliers.
#pragma once

#include <vector>

#include "analysis/problem.hpp"

namespace splinedyn::analysis {

/// A parametric derivative that vanishes across a side in the exact solution.
struct VanishingDerivative {
  int piece;
  geometry::Side side;
  int order;
};

struct Mesh {
  std::vector<std::array<spline::Basis, 2>> bases;
  std::vector<VanishingDerivative> derivatives;
};

/// `edges` are those of each support. Throws if the model is beyond 32-bit indices.
Mesh make_mesh(const Problem& problem, const std::vector<std::vector<int>>& edges, const Warn& warn);

}  // namespace splinedyn::analysis
