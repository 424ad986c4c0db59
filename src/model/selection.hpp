// Finds the edges and points that the user means.
#pragma once

#include <vector>

#include "model/checked_problem.hpp"

namespace splinedyn::model {

/// The share of an edge on which a condition holds. Round-off is taken from the coordinates, so that x == 1 works.
double share_where(const geometry::Surface& surface, const geometry::Edge& edge,
                   const std::function<bool(const Point&)>& where);

/// Positions in surface.outer_edges. Throws if there is none.
std::vector<int> select_edges(const geometry::Surface& surface, const EdgeChoice& choice,
                              const std::string& option, const Warn& warn);

/// For each support, its edges.
std::vector<std::vector<int>> supported_edges(const CheckedProblem& problem, const Warn& warn);

/// For each support that has no effect on those edges, its option and a few words on why.
std::vector<std::pair<std::string, const char*>> idle_supports(const CheckedProblem& problem,
                                                               const std::vector<std::vector<int>>& edges);

/// Throws if the point is off the surface.
geometry::Location locate(const geometry::Surface& surface, const Point& point, const std::string& option);

/// Throws for any item that misses the surface or its edges.
void check_places(const CheckedProblem& problem, const Warn& warn);

/// Whether a choice of patches includes that of a piece.
bool includes(const EdgeChoice& choice, const geometry::Piece& piece);

}  // namespace splinedyn::model
