// What each kind of support holds, on each kind of model.
#pragma once

#include <vector>

#include "analysis/mesh.hpp"
#include "operators/weak_support.hpp"
#include "space/constraints.hpp"

namespace splinedyn::analysis {

/// The supports that are imposed strongly, the joints between pieces, and the vanishing derivatives of the mesh.
space::Constraints make_constraints(const Problem& problem, const std::vector<std::vector<int>>& edges,
                                    const std::vector<VanishingDerivative>& derivatives, const space::Space& space,
                                    space::Test test);

/// The supports that are imposed through the force.
std::vector<operators::WeakEdge> weak_edges(const Problem& problem, const std::vector<std::vector<int>>& edges);

/// For each part, the number of ways in which the supports leave it free to move as a rigid body.
std::vector<int> rigid_motions(const Problem& problem, const std::vector<std::vector<int>>& edges);

/// Throws if the supports leave some part free to move as a rigid body.
void require_support(const Problem& problem, const std::vector<std::vector<int>>& edges);

}  // namespace splinedyn::analysis
