#include "app/options/needs.hpp"

#include <set>

#include "core/text.hpp"
#include "io/names.hpp"

namespace splinedyn::app {

std::vector<std::string> files_of(const std::string& command) {
  if (command == "run") return {io::summary_name, io::history_name, io::checkpoint_name};
  if (command == "static") return {io::summary_name, io::history_name};
  if (command == "modes" || command == "buckle") return {io::summary_name, io::modes_name, io::shapes_name};
  return {io::summary_name, io::edges_name};
}

std::vector<io::Path> inputs_of(const std::vector<Setting>& settings) {
  std::set<io::Path> inputs;
  for (const Setting& setting : settings) {
    if (text::lower(setting.key).ends_with("_file")) inputs.insert(io::Path(setting.folder) / setting.value);

    if (text::lower(setting.key) == "imperfection_from") inputs.insert(io::Path(setting.value) / io::shapes_name);

    // The summary that a restart recalls its options from is an origin too, but has no line.
    const std::size_t colon = setting.origin.rfind(':');
    const bool has_line = colon != std::string::npos && text::to_number(setting.origin.substr(colon + 1));
    if (has_line) inputs.insert(setting.origin.substr(0, colon));
  }
  return {inputs.begin(), inputs.end()};
}

}  // namespace splinedyn::app
