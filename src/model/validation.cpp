#include "model/validation.hpp"

#include "core/limits.hpp"
#include "core/range.hpp"
#include "mass/mass.hpp"
#include "model/layup.hpp"

namespace splinedyn::model {
namespace {

constexpr double largest_count = std::numeric_limits<int>::max() - 2;

void check_plasticity(const std::string& prefix, const Plasticity& given, const Theory& theory) {
  const std::string yield = prefix + "material_yield";
  const std::string table = prefix + "material_hardening_table";
  if (!theory.built_in() || !theory.is_shell())
    throw option_error(given.table.empty() ? yield : table, "plasticity is for shells, and this is a {}",
                       theory.name);

  checked(prefix + "material_hardening", given.hardening, non_negative);
  checked(yield, given.yield, given.table.empty() ? positive : non_negative);
  if (given.rate) {
    checked(prefix + "material_rate", (*given.rate)[0], {0, 1e30, true});
    if (const double power = (*given.rate)[1]; !(power >= 1 && power <= 100))
      throw option_error(
          prefix + "material_rate",
          "q is {}, and must lie between 1 and 100; the stress grows with the q-th root of the rate", power);
  }
  if (given.table.empty()) return;

  check_hardening(table, given.table, [](std::size_t k) { return fmt::format("pair {}", k + 1); });
  if (given.hardening != 0) throw option_error(prefix + "material_hardening", "give either this or {}", table);
  if (given.yield != 0 && std::abs(given.yield / given.table[0][1] - 1) > 1e-9)
    throw option_error(yield, "this differs from the {} at which the hardening table starts", given.table[0][1]);
}

void check_patch(const std::string& prefix, const PatchSettings& patch, const Theory& theory) {
  for (int d = 0; d < theory.dimension; ++d) {
    checked(prefix + "degree", patch.degree[d], {1, limits::degree});
    if (patch.degree[d] < theory.order)
      throw option_error(prefix + "degree", "a {} needs degree 2 or more, for its curvature", theory.name);
    if (!patch.element_size) checked(prefix + "elements", patch.elements[d], {1, limits::elements_per_direction});
  }
  if (patch.element_size) checked(prefix + "element_size", *patch.element_size, positive);

  checked(prefix + "grading", patch.grading.ratio, {1, limits::grading});

  constexpr Range property{0, 1e60, true};
  const Section& section = patch.section;
  checked(prefix + "thickness", section.thickness, property);
  checked("width", section.width, positive);
  checked(prefix + "material_young", section.young, property);
  checked(prefix + "material_poisson", section.poisson, {-1, 0.5, true});
  checked(prefix + "material_density", section.density, property);
  if (theory.dimension == 2 && section.width != 1) throw option_error("width", "a {} has no width", theory.name);

  check_sides(prefix, patch, theory);
  if (patch.plasticity) check_plasticity(prefix, *patch.plasticity, theory);
}

void check_mass(const Problem& problem) {
  const std::string name = mass::mass_type_names[static_cast<int>(problem.mass_type)];
  const bool petrov = problem.mass_type == MassType::automatic || problem.mass_type == MassType::petrov_galerkin;

  checked("mass_corrections", problem.mass_corrections, {0, limits::corrections});
  if (problem.mass_corrections > 0 && !petrov && problem.mass_type != MassType::symmetric_dual)
    throw option_error("mass_corrections",
                       "corrector passes improve a lumped dual mass, and have no meaning for {}", name);
  if (problem.dirichlet == Dirichlet::replace && !petrov)
    throw option_error(
        "dirichlet",
        "replace exchanges dual test functions of the petrov_galerkin mass, and has no meaning for {}", name);
}

void check_weak_method(const CheckedProblem& problem) {
  if (problem.weak() && !(problem.theory.linear && problem.theory.bends()))
    throw option_error("dirichlet", "penalty and nitsche are for beams and plates; use project");
  if (!problem.dirichlet_penalty) return;

  checked("dirichlet_penalty", *problem.dirichlet_penalty, positive);
  if (!problem.weak()) throw option_error("dirichlet_penalty", "this needs -dirichlet penalty or nitsche");
  if (problem.dirichlet == Dirichlet::nitsche && *problem.dirichlet_penalty < 1)
    throw option_error("dirichlet_penalty", "Nitsche's method may be unstable below 1");
}

}  // namespace

void check_dimension(const Theory& theory, const Geometry& geometry) {
  if (theory.dimension == (geometry.patches.empty() ? 1 : 2)) return;
  throw option_error("model", "a {} needs {}, and the geometry is {}", theory.name,
                     theory.dimension == 1 ? "-geometry_type line" : "a surface", geometry.name);
}

void check_patches(const Problem& problem, const Theory& theory) {
  const int patches = std::max(1, static_cast<int>(problem.geometry.patches.size()));
  const int count = static_cast<int>(problem.patches.size());
  if (count != 1 && count != patches)
    throw input_error(
        "there are settings for {} patches, and the geometry has {}; give one for each, or one for all", count,
        patches);
  for (int p = 0; p < count; ++p)
    check_patch(count == 1 ? "" : fmt::format("patch_{}_", p), problem.patches[p], theory);
}

void check_model(const CheckedProblem& problem) {
  const Theory& theory = problem.theory;
  const bool is_plate = theory.linear && theory.dimension == 2;
  if (is_plate && !problem.surface.horizontal())
    throw option_error("model", "a plate must lie in a plane of constant z; use shell for this geometry");
  if (problem.laplacian_form && !is_plate)
    throw option_error("plate_form", "this has no meaning for a {}", theory.name);

  if (problem.laplacian_form &&
      std::ranges::any_of(problem.patches, [](const PatchSettings& patch) { return patch.layup.has_value(); }))
    throw option_error("plate_form",
                       "the Laplacian form is for isotropic plates, and has no meaning for a lay-up");
  if (problem.imperfection && !theory.is_shell())
    throw option_error("imperfection_from", "only a shell feels the shape of its surface, and this is a {}",
                       theory.name);
  checked("material_layers", problem.material_layers, {3, limits::layers});
  if (problem.material_layers % 2 == 0)
    throw option_error("material_layers", "Simpson's rule needs an odd number");
  checked("damping", problem.damping, non_negative);
  checked("self_contact_friction", problem.self_contact_friction, {0, 10});
  if (problem.self_contact && !theory.is_shell())
    throw option_error("self_contact", "only a shell can touch itself, and this is a {}", theory.name);
  if (problem.contact_at_outer_surface && !problem.contacts.empty() &&
      std::ranges::any_of(problem.patches, [](const PatchSettings& patch) { return patch.offset != 0; }))
    throw option_error("contact_surface",
                       "an obstacle cannot touch the outer surface of a section with an offset; draw the "
                       "midsurface, or move the obstacle by the distance");

  check_mass(problem);
  check_weak_method(problem);
}

void check_hardening(const std::string& option, const std::vector<std::array<double, 2>>& table,
                     const std::function<std::string(std::size_t row)>& place) {
  for (const auto& row : table)
    for (const double value : row) checked(option, value);

  if (table[0][0] != 0 || table[0][1] <= 0)
    throw option_error(option, "{}: the hardening table starts at plastic strain 0, with a positive yield stress",
                       place(0));
  for (std::size_t k = 1; k < table.size(); ++k)
    if (table[k][0] <= table[k - 1][0] || table[k][1] < table[k - 1][1])
      throw option_error(
          option, "{}: the hardening table is not monotonic; the strain must rise, and the stress must not fall",
          place(k));
}

void check_settings(const DynamicsSettings& settings) {
  if (settings.max_time) checked("ts_max_time", *settings.max_time, non_negative);
  if (settings.max_steps) checked("ts_max_steps", *settings.max_steps, {0, largest_count});
  if (settings.dt) checked("ts_dt", *settings.dt, positive);
  checked("ts_safety", settings.safety, {0, 1, true});
  checked("output_rows", settings.rows, {1, largest_count});
}

void require_end(const DynamicsSettings& settings) {
  if (!settings.max_time && !settings.max_steps)
    throw option_error("ts_max_time", "a run needs this or -ts_max_steps, to know when to end");
}

void check_settings(const ModesSettings& settings) {
  if (settings.count) checked("eps_nev", *settings.count, {1, largest_count});
  if (settings.preload) check_settings(*settings.preload);
}

void check_settings(const StaticsSettings& settings) {
  checked("static_steps", settings.steps, {1, 1'000'000});
  checked("static_max_points", settings.max_points, {1, 100'000});
  if (settings.max_displacement) checked("static_max_displacement", *settings.max_displacement, positive);
}

}  // namespace splinedyn::model
