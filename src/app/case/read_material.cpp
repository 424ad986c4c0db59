// The options of the model, and of the section, material and mesh of each patch.
#include "app/case/case_reader.hpp"

#include "core/text.hpp"
#include "geometry/face.hpp"
#include "model/layup.hpp"
#include "model/validation.hpp"

namespace splinedyn::app {

namespace {

/// Of a patch from a sheet-metal solid, and otherwise 0.
double measured_thickness(const Geometry& shape, int patch) {
  return patch < std::ssize(shape.patches) && shape.patches[patch].trimming
             ? shape.patches[patch].trimming->thickness
             : 0;
}

}  // namespace

void CaseReader::read_model(const std::vector<Model>& models) {
  std::vector<std::string> names{"bar", "beam", "plate", "shell"};
  const std::size_t built_in = names.size();
  for (const Model& own : models) names.push_back(text::lower(own.name));

  problem_.kind = problem_.geometry.patches.empty() ? Kind::bar : Kind::shell;
  if (options_.has("model")) {
    const std::size_t chosen = options_.choice("model", names);
    if (chosen < built_in)
      problem_.kind = static_cast<Kind>(chosen);
    else
      problem_.own_model = models[chosen - built_in];
  }
  theory_ = model::theory_of(problem_);
  model::check_dimension(theory_, problem_.geometry);

  problem_.laplacian_form = options_.choice("plate_form", {"kirchhoff", "laplacian"}) == 1;
  problem_.material_layers = options_.integer("material_layers");
  if (theory_.dimension == 2 && options_.has("width"))
    warn_(fmt::format("{}: this has no effect on a {}", options_.setting("width").label(), theory_.name));
}

std::vector<std::array<double, 2>> CaseReader::hardening_table(const std::string& key, bool from_file) {
  if (from_file) {
    const Table read = table(key);
    model::check_hardening(key, read.rows,
                           [&](std::size_t k) { return fmt::format("{}:{}", options_.path(key), read.lines[k]); });
    return read.rows;
  }

  const std::vector<double> values = options_.numbers(key, 2, 20'000);
  if (values.size() % 2 != 0) throw option_error(key, "this takes pairs of plastic strain and yield stress");
  std::vector<std::array<double, 2>> rows;
  for (std::size_t k = 0; k < values.size(); k += 2) rows.push_back({values[k], values[k + 1]});
  return rows;
}

/// What a patch says of itself, a line or a table, overrides what all patches have.
std::optional<Plasticity> CaseReader::plasticity(const std::function<std::string(const std::string&)>& key) {
  const auto is_own = [](const std::string& option) { return option.starts_with("patch_"); };
  const std::string yield = key("material_yield");
  const std::string slope = key("material_hardening");
  const bool from_file = options_.has(key("material_hardening_file")) && !is_own(key("material_hardening_table"));
  const std::string tabulated = key(from_file ? "material_hardening_file" : "material_hardening_table");

  if (!options_.has(yield) && !options_.has(tabulated)) {
    if (options_.has(slope)) throw option_error(slope, "hardening needs a yield stress, -material_yield");
    return std::nullopt;
  }

  const bool own_line = (is_own(yield) || is_own(slope)) && !is_own(tabulated);
  if (!options_.has(tabulated) || own_line) return Plasticity{options_.number(yield), options_.number(slope)};

  const auto beside_table = [&](const std::string& other) {
    return options_.has(other) && is_own(other) == is_own(tabulated);
  };
  if (beside_table(slope)) throw option_error(slope, "give either this or {}", tabulated);
  return Plasticity{beside_table(yield) ? checked(yield, options_.number(yield), positive) : 0, 0,
                    hardening_table(tabulated, from_file)};
}

Grading CaseReader::grading(const std::function<std::string(const std::string&)>& key) {
  Grading result{1, sides(key("grading_side")), condition(key("grading_where"))};
  if (options_.has(key("grading"))) result.ratio = options_.number(key("grading"));

  const bool is_graded = std::ranges::any_of(
      options_.all(), [](const Setting& s) { return text::lower(s.key).ends_with("grading"); });
  if (!is_graded && (result.where || !result.sides.empty()))
    throw option_error(key(result.where ? "grading_where" : "grading_side"), "this needs -grading");
  return result;
}

PatchSettings CaseReader::patch_settings(const std::string& prefix, model::Purpose purpose) {
  const auto key = [&](const std::string& name) { return options_.has(prefix + name) ? prefix + name : name; };
  const auto per_direction = [&](const std::string& name) {
    const std::vector<int> values = options_.integers(key(name), theory_.dimension);
    return std::array{values.front(), values.back()};
  };

  // What plays no part may be left out, and is 1.
  const auto property = [&](const std::string& name, bool needed) {
    return options_.has(key(name)) || (needed && input_.has_material) ? options_.number(key(name)) : 1;
  };
  const bool gravity = std::ranges::any_of(options_.all(), [](const Setting& s) {
    return text::lower(s.key).ends_with("_type") && text::lower(s.value) == "gravity";
  });

  PatchSettings patch;
  patch.degree = per_direction("degree");
  if (options_.has(key("element_size")) && !options_.has(prefix + "elements"))
    patch.element_size = options_.number(key("element_size"));
  else
    patch.elements = per_direction("elements");

  patch.grading = grading(key);
  if (options_.has(key("offset"))) patch.offset = options_.number(key("offset"));
  if (has_layup(prefix)) {
    patch.layup = layup(prefix, has_inertia(purpose) || gravity);
    return patch;
  }

  patch.section.thickness =
      property("thickness", !theory_.axial() && measured_thickness(problem_.geometry, 0) == 0);
  if (theory_.dimension == 1) patch.section.width = options_.number("width");
  patch.section.young = property("material_young", true);
  patch.section.poisson = options_.number(key("material_poisson"));
  patch.section.density = property("material_density", has_inertia(purpose) || gravity);
  patch.plasticity = plasticity(key);
  const bool is_finite =
      options_.has(key("material_strains")) && options_.choice(key("material_strains"), {"small", "finite"}) == 1;
  if (!patch.plasticity) return patch;

  patch.plasticity->finite_strains = is_finite;
  if (options_.has(key("material_rate"))) {
    const std::vector<double> constants = options_.numbers(key("material_rate"), 2, 2);
    patch.plasticity->rate = {constants[0], constants[1]};
  }
  return patch;
}

void CaseReader::read_patches(model::Purpose purpose) {
  const int count = std::max(1, static_cast<int>(problem_.geometry.patches.size()));
  for (const Setting& setting : options_.all()) {
    const std::string key = text::lower(setting.key);
    if (!key.starts_with("patch_")) continue;
    const std::string number = key.substr(6, key.find('_', 6) - 6);
    if (number.size() > 6 || std::to_string(std::stoi(number)) != number || std::stoi(number) >= count)
      throw setting.error("the patches are numbered 0 to {}", count - 1);
  }

  // A geometry can be looked at before anything else is known.
  input_.has_material =
      purpose != model::Purpose::info || std::ranges::any_of(options_.all(), [](const Setting& s) {
        const std::string key = text::lower(s.key);
        return key.ends_with("material_young") || key.ends_with("material_density") ||
               key.ends_with("thickness") || key.ends_with("layup_plies");
      });
  if (!input_.has_material)
    warn_("there is no -thickness and no -material_*, so only the geometry and the mesh are checked");

  const std::vector<std::string> special = options_.names("patch_");
  std::optional<PatchSettings> common;
  problem_.patches.clear();
  for (int p = 0; p < count; ++p) {
    if (std::ranges::count(special, std::to_string(p)) > 0) {
      problem_.patches.push_back(patch_settings(fmt::format("patch_{}_", p), purpose));
      continue;
    }
    if (!common) common = patch_settings("", purpose);
    problem_.patches.push_back(*common);
  }
  if (measured_thickness(problem_.geometry, 0) > 0) return take_measured_thicknesses();
  if (special.empty()) problem_.patches.resize(1);
}

void CaseReader::take_measured_thicknesses() {
  bool warned = false;
  for (int p = 0; p < std::ssize(problem_.patches); ++p) {
    const double measured = measured_thickness(problem_.geometry, p);
    const std::string own = fmt::format("patch_{}_thickness", p);
    const std::string key = options_.has(own) ? own : "thickness";
    double& thickness = problem_.patches[p].section.thickness;
    const std::optional<Layup>& layup = problem_.patches[p].layup;
    if (layup)
      thickness = model::stand_in_for(*layup).thickness;
    else if (!options_.has(key))
      thickness = measured;
    if (std::abs(thickness / measured - 1) > 0.02 && !std::exchange(warned, true))
      warn_(fmt::format("{}: the sheet of patch {} measures {:.6g}",
                        layup ? "-layup_thicknesses" : options_.setting(key).label(), p, measured));
  }
}

}  // namespace splinedyn::app
