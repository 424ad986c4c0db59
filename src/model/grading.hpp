// The sides of pieces that the mesh is graded to. Faces find theirs as they are fitted.
#pragma once

#include "model/checked_problem.hpp"

namespace splinedyn::model {

/// For each piece and each of its sides, how many times shorter the elements are to be there. Throws if a grading
/// finds no edge.
std::vector<std::array<double, 4>> grading_ratios(const CheckedProblem& problem);

}  // namespace splinedyn::model
