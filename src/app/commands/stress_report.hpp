// The stresses in the summary and on the terminal.
#pragma once

#include "app/commands/job.hpp"
#include "stress/peak.hpp"

namespace splinedyn::app {

/// `when` names the time of the peak: "time" or "load_factor".
void report_peak(Job& job, const stress::Peak& peak, const std::string& when);

/// Collective.
void report_probe_stresses(Job& job, const stress::Recovery& recovery, Vec u);

}  // namespace splinedyn::app
