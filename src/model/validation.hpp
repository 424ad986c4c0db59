// What a problem must fulfil, whichever way it has come in. Each function throws for the first fault.
#pragma once

#include "model/checked_problem.hpp"
#include "splinedyn/settings.hpp"

namespace splinedyn::model {

/// A line for a line, and a surface for a surface.
void check_dimension(const Theory& theory, const Geometry& geometry);

/// The kind of model on its surface, the settings of the patches, and the method.
void check_model(const CheckedProblem& problem);

/// The supports, the loads, the obstacles and the probes, as far as that needs no mesh.
void check_items(const CheckedProblem& problem);

/// `place` names a row in the message.
void check_hardening(const std::string& option, const std::vector<std::array<double, 2>>& table,
                     const std::function<std::string(std::size_t row)>& place);

void check_settings(const DynamicsSettings& settings);
void require_end(const DynamicsSettings& settings);
void check_settings(const ModesSettings& settings);
void check_settings(const StaticsSettings& settings);

/// The settings of the patches.
void check_patches(const Problem& problem, const Theory& theory);

}  // namespace splinedyn::model
