// Amplitudes, from formulas and from tables.
#pragma once

#include "app/case/table.hpp"
#include "app/options/setting.hpp"
#include "splinedyn/problem.hpp"

namespace splinedyn::app {

Amplitude amplitude_of(const Setting& setting, const std::string& formula);
Amplitude amplitude_of(const std::string& option, const Table& table);

Distribution distribution_of(const Setting& setting, const std::string& formula);

}  // namespace splinedyn::app
