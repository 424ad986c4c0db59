// Amplitudes, from formulas and from tables.
#pragma once

#include "analysis/amplitude.hpp"
#include "app/setting.hpp"
#include "app/table.hpp"

namespace splinedyn::app {

/// `given` tells a setting of the user's from the default.
analysis::Amplitude amplitude_of(const Setting& setting, const std::string& formula, bool given);
analysis::Amplitude amplitude_of(const std::string& option, const Table& table);

}  // namespace splinedyn::app
