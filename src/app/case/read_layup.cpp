// The options of plies and lay-ups.
#include <algorithm>

#include "app/case/case_reader.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace splinedyn::app {

/// What a patch says of itself, a lay-up or a modulus, overrides what all patches have.
bool CaseReader::has_layup(const std::string& prefix) const {
  const auto has_any = [&](const std::string& start) {
    return std::ranges::any_of(std::array{"layup_plies", "layup_angles", "layup_thicknesses", "layup_direction"},
                               [&](const char* name) { return options_.has(start + name); });
  };
  if (prefix.empty()) return options_.has("layup_plies") || (has_any("") && !options_.has("material_young"));
  return has_any(prefix) || (options_.has("layup_plies") && !options_.has(prefix + "material_young"));
}

Ply CaseReader::ply(const std::string& name, const std::string& option, bool needs_density) {
  const std::vector<std::string> known = options_.names("ply_");
  if (std::ranges::none_of(known,
                           [&](const std::string& other) { return text::lower(other) == text::lower(name); }))
    throw option_error(
        option, "there is no ply {}{}", text::quoted(name),
        known.empty() ? "; define it with -ply_NAME_young and the like" : ", only " + text::join(known, ", "));

  const std::string prefix = "ply_" + name;
  const std::vector<double> young = options_.numbers(prefix + "_young", 2, 2);
  const double density =
      needs_density || options_.has(prefix + "_density") ? options_.number(prefix + "_density") : 1;
  return {text::to_utf8(name),
          {young[0], young[1]},
          options_.number(prefix + "_shear"),
          options_.number(prefix + "_poisson"),
          density};
}

Layup CaseReader::layup(const std::string& prefix, bool needs_density) {
  const auto key = [&](const std::string& name) {
    return options_.has(prefix + name) || !options_.has(name) ? prefix + name : name;
  };
  const auto key_or_default = [&](const std::string& name) {
    return options_.has(prefix + name) ? prefix + name : name;
  };
  const std::vector<std::string> names = list_items(options_.word(key("layup_plies")));
  const std::vector<double> angles = options_.numbers(key_or_default("layup_angles"), 1, limits::plies);
  const std::vector<double> thicknesses = options_.numbers(key("layup_thicknesses"), 1, limits::plies);

  const std::size_t count = std::max({names.size(), angles.size(), thicknesses.size()});
  for (const auto& [name, size] : {std::pair("layup_plies", names.size()),
                                   {"layup_angles", angles.size()},
                                   {"layup_thicknesses", thicknesses.size()}})
    if (size != 1 && size != count)
      throw option_error(key(name),
                         "this has {} values, and the lay-up has {} plies; give one for each, or one for all",
                         size, count);

  Layup result{{}, triple(key_or_default("layup_direction"))};
  double whole = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const auto own = [&](const auto& values) { return values[values.size() == 1 ? 0 : k]; };
    result.layers.push_back({ply(own(names), key("layup_plies"), needs_density), own(angles), own(thicknesses)});
    whole += own(thicknesses);
  }

  // The section of all patches does not count beside the lay-up of one.
  const bool is_own = options_.has(prefix + "layup_plies") || options_.has(prefix + "layup_thicknesses");
  if (const std::string given = is_own ? prefix + "thickness" : key("thickness");
      options_.has(given) && whole > 0 && std::abs(options_.number(given) / whole - 1) > 1e-6)
    throw option_error(given, "the plies of -{} add up to {:.8g}; leave this out", key("layup_plies"), whole);
  for (const char* name : {"material_young", "material_yield", "material_hardening", "material_hardening_table",
                           "material_hardening_file"})
    if (options_.has(prefix + name) && (!prefix.empty() || name != std::string_view("material_young")))
      throw option_error(prefix + name,
                         "this has no meaning beside -{}, whose plies are elastic and have their own moduli",
                         key("layup_plies"));
  return result;
}

}  // namespace splinedyn::app
