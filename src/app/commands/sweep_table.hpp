// The table of a sweep: a row for each run, with the observed rates of convergence.
#pragma once

#include <string>
#include <vector>

#include "app/commands/job.hpp"

namespace splinedyn::app {

struct SweptOption {
  Setting setting;  ///< with the key of the option itself
  std::vector<std::string> values;
};

/// The value of each option in a run. The last option changes fastest.
std::vector<std::size_t> positions_of(const std::vector<SweptOption>& swept, std::size_t run);

struct SweepTable {
  std::string csv;
  TextTable screen;
};

/// From the summary of each run.
SweepTable tabulate(const std::vector<SweptOption>& swept, const std::vector<Json>& summaries);

}  // namespace splinedyn::app
