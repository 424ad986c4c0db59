// What a command reads and may write, as far as its folder of results has to know.
#pragma once

#include "app/options/options.hpp"
#include "io/inventory.hpp"

namespace splinedyn::app {

/// The files that a command other than sweep may write, without the fields.
std::vector<std::string> files_of(const std::string& command);

/// The files in which settings are written, and those that they name.
std::vector<io::Path> inputs_of(const std::vector<Setting>& settings);

}  // namespace splinedyn::app
