// Warnings about options that are valid, and yet play no part in what is about to be done.
#pragma once

#include "app/case_reader.hpp"

namespace splinedyn::app {

/// What describes the model is named wherever it was written. What steers another command is named only if it is
/// on the command line, since one case file serves every command. The case must have been read from the options.
void warn_of_idle_options(const Options& options, const Case& input, analysis::Purpose purpose, const Warn& warn);

/// Names the options of the command line that a sweep replaces.
void warn_of_swept_options(const Options& options, const Warn& warn);

}  // namespace splinedyn::app
