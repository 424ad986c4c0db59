// The knots of every piece: refinement, and the removal of outliers.
#pragma once

#include <vector>

#include "model/checked_problem.hpp"

namespace splinedyn::model {

/// A parametric derivative that vanishes across a side in the exact solution.
struct VanishingDerivative {
  int piece;
  Side side;
  int order;
};

struct Mesh {
  std::vector<std::array<spline::Basis, 2>> bases;
  std::vector<VanishingDerivative> derivatives;
};

/// `edges` are those of each support. Throws if the model is beyond 32-bit indices.
Mesh make_mesh(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges, const Warn& warn);

}  // namespace splinedyn::model
