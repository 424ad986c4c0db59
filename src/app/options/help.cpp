#include "app/options/help.hpp"

#include <fmt/core.h>

#include "app/options/schema.hpp"
#include "core/text.hpp"
#include "splinedyn/config.hpp"

namespace splinedyn::app {
namespace {

std::string value_cell(const OptionSpec& spec) {
  if (spec.is_switch()) return "switch";
  if (spec.value.starts_with("free|")) return "a kind of support";

  const std::vector<std::string_view> choices = text::split(spec.value, "|");
  return text::join({choices.begin(), choices.end()}, ", ");
}

}  // namespace

std::string help_text() {
  std::string help = fmt::format(
      "splinedyn {}: explicit dynamics and spectral analysis of beams, plates and shells on splines\n\n"
      "Usage: [mpirun -n N] splinedyn COMMAND [CASE.yaml] [-option value ...]\n\n"
      "  run     explicit dynamics\n"
      "  modes   natural frequencies and mode shapes\n"
      "  static  equilibrium, linear or in load steps\n"
      "  buckle  the multiples of the loads at which a shell buckles\n"
      "  info    checks a case and reports its size, edges and partition\n"
      "  sweep   repeats a command over the values of options\n\n"
      "A case file holds the options as YAML, with nested keys joined by _. The command line overrides it.\n"
      "The options of PETSc and SLEPc work too (-ts_*, -eps_*, -st_*, -snes_*, -ksp_*, -log_view, "
      "-options_file);\n"
      "'splinedyn COMMAND -help petsc' lists them.\n",
      version);
  for (const OptionSpec& spec : schema()) {
    if (spec.is_heading()) {
      help += fmt::format("\n{}:\n", spec.pattern);
      continue;
    }
    help += fmt::format("  -{} {}{}\n", spec.pattern, spec.value,
                        spec.fallback.empty() ? "" : fmt::format("  (default {})", spec.fallback));
    help += fmt::format("      {}\n", spec.help);
  }
  return help;
}

std::string option_tables() {
  std::string tables;
  for (const OptionSpec& spec : schema()) {
    if (spec.is_heading())
      tables += fmt::format("\n\n### {}\n\n| option | value | default | |\n|---|---|---|---|", spec.pattern);
    else
      tables +=
          fmt::format("\n| `-{}` | {} | {} | {} |", spec.pattern, value_cell(spec), spec.fallback, spec.help);
  }
  return tables.substr(2);
}

}  // namespace splinedyn::app
