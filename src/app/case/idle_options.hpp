// Warnings about options that are valid, and yet play no part in what is about to be done.
#pragma once

#include "app/case/case_reader.hpp"

namespace splinedyn::app {

/// What describes the model is named wherever it was written. What steers another command is named only if it is
/// on the command line, since one case file serves every command. The case must have been read from the options.
void warn_of_idle_options(const Options& options, const Input& input, const model::Discretization& model,
                          model::Purpose purpose);

/// Names the options that only the commands obey, for a case that the library reads.
void warn_of_command_options(const Options& options, const Warn& warn);

/// Names the options of the command line that a sweep replaces.
void warn_of_swept_options(const Options& options, const Warn& warn);

}  // namespace splinedyn::app
