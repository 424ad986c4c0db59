// Finds the edges and points that the user means.
#pragma once

#include <vector>

#include "analysis/problem.hpp"

namespace splinedyn::analysis {

/// Positions in surface.outer_edges. Throws if there is none.
std::vector<int> select_edges(const geometry::Surface& surface, const EdgeChoice& choice, const Warn& warn);

/// For each support, its edges.
std::vector<std::vector<int>> supported_edges(const Problem& problem, const Warn& warn);

/// Throws if the point is off the surface.
geometry::Location locate(const geometry::Surface& surface, const NamedPoint& point);

/// Whether a choice of patches includes that of a piece.
bool includes(const EdgeChoice& choice, const geometry::Piece& piece);

}  // namespace splinedyn::analysis
