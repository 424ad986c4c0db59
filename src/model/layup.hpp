// The checks of a lay-up, and the plain section that stands for it in estimates.
#pragma once

#include "model/checked_problem.hpp"

namespace splinedyn::model {

/// It has the thickness and the mass of the lay-up, and its stiffness in the stiffest direction.
Section stand_in_for(const Layup& layup);

/// Checks each lay-up, and gives its patch that section.
Problem with_sections_of_layups(Problem problem);

/// Throws if the lay-up or the offset of a patch does not suit the kind of model.
void check_sides(const std::string& prefix, const PatchSettings& patch, const Theory& theory);

/// Throws where the direction of a lay-up is normal to the surface, but for a pole.
void check_directions(const CheckedProblem& problem);

}  // namespace splinedyn::model
