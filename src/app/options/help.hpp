// The options of the schema, for people to read.
#pragma once

#include <string>

namespace splinedyn::app {

/// What -help prints.
std::string help_text();

/// What -help markdown prints: the tables at the end of docs/options.md.
std::string option_tables();

}  // namespace splinedyn::app
