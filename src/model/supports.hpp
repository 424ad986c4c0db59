// Turns what the supports and the joints hold into constraints.
#pragma once

#include <vector>

#include "constraints/constraints.hpp"
#include "model/mesh.hpp"
#include "terms/weak_support.hpp"

namespace splinedyn::model {

/// The supports that are imposed strongly, the joints between pieces, and the vanishing derivatives of the mesh.
constraints::Constraints make_constraints(const CheckedProblem& problem,
                                          const std::vector<std::vector<int>>& edges,
                                          const std::vector<VanishingDerivative>& derivatives,
                                          const space::Space& space, space::Test test);

/// The supports that are imposed through the force.
std::vector<terms::WeakEdge> weak_edges(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges);

struct Mirror {
  Point at, outwards;
  const Support* support;
};

/// The planes of symmetry of a shell, each once.
std::vector<Mirror> mirrors_of(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges);

/// For each part, the number of ways in which the supports leave it free to move as a rigid body.
/// None are known for a law of the user's own.
std::vector<int> rigid_motions(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges);

/// Throws if the supports leave some part free to move as a rigid body.
void require_support(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges);

}  // namespace splinedyn::model
