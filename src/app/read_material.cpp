// The options of the model, and of the section, material and mesh of each patch.
#include "app/case_reader.hpp"
#include "core/text.hpp"

namespace splinedyn::app {

using analysis::Kind;

void CaseReader::read_model(const std::vector<Model>& models) {
  std::vector<std::string> names{"bar", "beam", "plate", "shell"};
  for (const Model& model : models) names.push_back(text::lower(model.name));
  const std::size_t chosen =
      options_.has("model") ? options_.choice("model", names) : (problem_.surface.dimension == 1 ? 0 : 3);
  case_.model = names[chosen];
  problem_.kind = static_cast<Kind>(std::min<std::size_t>(chosen, 4));
  problem_.components = problem_.kind == Kind::shell ? 3 : 1;
  if (problem_.kind == Kind::custom) {
    problem_.custom = models[chosen - 4];
    problem_.components = problem_.custom.law({1, 1, 1, 0, 1})->shape().components;
  }
  const int dimension = problem_.kind == Kind::custom ? problem_.custom.dimension : (chosen < 2 ? 1 : 2);
  if (dimension != problem_.surface.dimension)
    throw option_error("model", "a {} needs {}, and the geometry is {}", case_.model,
                       dimension == 1 ? "-geometry_type line" : "a surface", case_.geometry);
  problem_.laplacian = options_.choice("plate_form", {"kirchhoff", "laplacian"}) == 1;
  if (problem_.laplacian && problem_.kind != Kind::plate)
    throw option_error("plate_form", "this has no meaning for a {}", case_.model);
  if (dimension == 2 && options_.has("width"))
    warn_(fmt::format("{}: this has no effect on a {}", options_.setting("width").label(), case_.model));
  problem_.layers = options_.integer("material_layers", 3, 51);
  if (problem_.layers % 2 == 0) throw option_error("material_layers", "Simpson's rule needs an odd number");
}

std::vector<std::array<double, 2>> CaseReader::hardening_table(const std::string& key, bool from_file) {
  Table rows;
  if (from_file) {
    rows = table(key);
  } else {
    const std::vector<double> values = options_.numbers(key, 2, 20'000);
    if (values.size() % 2 != 0) throw option_error(key, "this takes pairs of plastic strain and yield stress");
    for (std::size_t k = 0; k < values.size(); k += 2) rows.rows.push_back({values[k], values[k + 1]});
  }
  const auto place = [&](std::size_t k) {
    return from_file ? fmt::format("{}:{}", options_.path(key), rows.lines[k]) : fmt::format("pair {}", k + 1);
  };
  if (rows.rows[0][0] != 0 || rows.rows[0][1] <= 0)
    throw option_error(key, "{}: the hardening table starts at plastic strain 0, with a positive yield stress",
                       place(0));
  for (std::size_t k = 1; k < rows.rows.size(); ++k)
    if (rows.rows[k][0] <= rows.rows[k - 1][0] || rows.rows[k][1] < rows.rows[k - 1][1])
      throw option_error(
          key, "{}: the hardening table is not monotonic; the strain must rise, and the stress must not fall",
          place(k));
  return rows.rows;
}

std::optional<analysis::Plasticity> CaseReader::plasticity(
    const std::function<std::string(const std::string&)>& key) {
  const std::string yield = key("material_yield");
  const std::string slope = key("material_hardening");
  const bool from_file =
      options_.has(key("material_hardening_file")) && !key("material_hardening_table").starts_with("patch_");
  const std::string tabulated = key(from_file ? "material_hardening_file" : "material_hardening_table");
  if (!options_.has(yield) && !options_.has(tabulated)) {
    if (options_.has(slope)) throw option_error(slope, "hardening needs a yield stress, -material_yield");
    return std::nullopt;
  }
  if (problem_.kind != Kind::shell)
    throw option_error(options_.has(yield) ? yield : tabulated, "plasticity is for shells, and this is a {}",
                       case_.model);
  const bool own_line =
      (yield.starts_with("patch_") || slope.starts_with("patch_")) && !tabulated.starts_with("patch_");
  if (!options_.has(tabulated) || own_line)
    return analysis::Plasticity{{{0, options_.number(yield, positive)}}, options_.number(slope, non_negative)};
  const auto beside_table = [&](const std::string& other) {
    return options_.has(other) && other.starts_with("patch_") == tabulated.starts_with("patch_");
  };
  if (beside_table(slope)) throw option_error(slope, "give either this or {}", tabulated);
  analysis::Plasticity result{hardening_table(tabulated, from_file), 0};
  if (beside_table(yield) && std::abs(options_.number(yield, positive) / result.table[0][1] - 1) > 1e-9)
    throw option_error(yield, "this differs from the {} at which the hardening table starts", result.table[0][1]);
  return result;
}

analysis::PatchSettings CaseReader::patch_settings(const std::string& prefix, analysis::Purpose purpose) {
  const auto key = [&](const std::string& name) { return options_.has(prefix + name) ? prefix + name : name; };
  const auto needed = [&](const std::string& name, bool optional) {
    return !options_.has(key(name)) && (optional || !case_.has_material)
               ? 1
               : options_.number(key(name), {0, 1e60, true});
  };
  const auto per_direction = [&](const std::string& name, int least, int most) {
    const std::vector<int> values = options_.integers(key(name), problem_.surface.dimension, least, most);
    return std::array{values.front(), values.back()};
  };
  const bool gravity = std::any_of(options_.all().begin(), options_.all().end(), [](const Setting& s) {
    return text::lower(s.key).ends_with("_type") && text::lower(s.value) == "gravity";
  });
  analysis::PatchSettings patch;
  patch.degree = per_direction("degree", 1, limits::degree);
  const bool bends = problem_.kind == Kind::custom
                         ? problem_.custom.law({1, 1, 1, 0, 1})->shape().reads.highest > 1
                         : problem_.kind != Kind::bar;
  if (bends && std::min(patch.degree[0], patch.degree[1]) < 2)
    throw option_error(key("degree"), "a {} needs degree 2 or more, for its curvature", case_.model);
  if (options_.has(key("element_size")) && !options_.has(prefix + "elements"))
    patch.element_size = options_.number(key("element_size"), positive);
  else
    patch.elements = per_direction("elements", 1, limits::elements_per_direction);
  patch.section = {needed("thickness", problem_.kind == Kind::bar),
                   problem_.surface.dimension == 1 ? options_.number("width", positive) : 1,
                   needed("material_young", false), options_.number(key("material_poisson"), {-1, 0.5, true}),
                   needed("material_density", purpose == analysis::Purpose::statics && !gravity)};
  patch.plasticity = plasticity(key);
  return patch;
}

void CaseReader::read_patches(analysis::Purpose purpose) {
  for (const Setting& setting : options_.all()) {
    const std::string key = text::lower(setting.key);
    if (!key.starts_with("patch_")) continue;
    const std::string number = key.substr(6, key.find('_', 6) - 6);
    if (number.size() > 6 || std::to_string(std::stoi(number)) != number ||
        std::stoi(number) >= problem_.surface.sources)
      throw setting.error("the patches are numbered 0 to {}", problem_.surface.sources - 1);
  }
  // A geometry can be looked at before anything else is known.
  case_.has_material =
      purpose != analysis::Purpose::info ||
      std::any_of(options_.all().begin(), options_.all().end(), [](const Setting& s) {
        const std::string key = text::lower(s.key);
        return key.ends_with("material_young") || key.ends_with("material_density") || key.ends_with("thickness");
      });
  if (!case_.has_material)
    warn_("there is no -thickness and no -material_*, so only the geometry and the mesh are checked");
  std::optional<analysis::PatchSettings> common;
  const std::vector<std::string> special = options_.names("patch_");
  for (int p = 0; p < problem_.surface.sources; ++p) {
    const bool own = std::count(special.begin(), special.end(), std::to_string(p)) > 0;
    if (!own && !common) common = patch_settings("", purpose);
    problem_.patches.push_back(own || !common ? patch_settings(fmt::format("patch_{}_", p), purpose) : *common);
  }
}

}  // namespace splinedyn::app
