#include "splinedyn/case.hpp"

#include "app/case/case_reader.hpp"
#include "app/case/idle_options.hpp"
#include "app/options/command_line.hpp"
#include "app/options/petsc_options.hpp"
#include "app/options/schema.hpp"
#include "core/krylov.hpp"
#include "core/slepc.hpp"
#include "core/text.hpp"
#include "core/warnings.hpp"
#include "model/selection.hpp"

namespace splinedyn {
namespace {

/// The value that PETSc's database has for a setting, if any.
std::optional<std::string> value_in_force(const app::Setting& setting, const std::string& prefix) {
  const bool is_name = setting.key.find_first_of(" \t") == std::string::npos && setting.key.size() <= 100;
  if (!is_name) return std::nullopt;
  return petsc::option_with_prefix(petsc::prefix_or_null(prefix), ("-" + setting.key).c_str());
}

/// What PETSc has been given before overrides the case.
app::Options without_overridden(const app::Options& options, const std::string& prefix, const Warn& warn) {
  app::Options rest;
  for (const app::Setting& setting : options.all()) {
    if (app::match_option(setting.key)) continue;
    const std::optional<std::string> earlier = value_in_force(setting, prefix);
    if (!earlier)
      rest.set(setting);
    else if (text::lower(*earlier) != text::lower(setting.value))
      warn(fmt::format("-{}{} stays {}, which PETSc had before this case gave it {}", prefix, setting.key,
                       text::quoted(*earlier), text::quoted(setting.value)));
  }
  return rest;
}

/// Under `run` the -ksp_* options are for the solver of the mass, which has a prefix of its own in the library.
void hand_to_mass_solver(const app::Options& options, const std::string& prefix, const Warn& warn) {
  app::Options of_solver;
  for (const app::Setting& setting : options.all())
    if (text::lower(setting.key).starts_with("ksp_")) of_solver.set(setting);
  hand_to_petsc(without_overridden(of_solver, prefix + "mass_", warn), prefix + "mass_");
}

Case read_checked(MPI_Comm comm, app::Options& options, const CaseOptions& how, const Warn& warn) {
  const app::Options of_petsc = without_overridden(options, how.prefix, warn);
  hand_to_petsc(of_petsc, how.prefix);
  if (!of_petsc.all().empty()) check_solver_options(comm, of_petsc, how.prefix);

  const app::Input input = read_input(comm, options, model::Purpose::dynamics, how.models, warn);
  warn_of_command_options(options, warn);
  if (mass::MassScheme{input.problem.mass_type}.needs_solver()) hand_to_mass_solver(options, how.prefix, warn);

  // The structure will give the warnings of these checks.
  const Warn later = [](const std::string&) {};
  const model::CheckedProblem checked(input.problem, later);
  check_places(checked, later);

  // Only the points have been completed there.
  Case result = input;
  for (std::size_t k = 0; k < checked.supports.size(); ++k) {
    result.problem.supports[k].at = checked.supports[k].at;
    result.problem.supports[k].centre = checked.supports[k].centre;
  }
  for (std::size_t k = 0; k < checked.loads.size(); ++k) result.problem.loads[k].at = checked.loads[k].at;
  result.problem.probes = checked.probes;
  return result;
}

}  // namespace

Case read_case(MPI_Comm comm, const std::string& path, const CaseOptions& how) {
  petsc::require_started(comm);
  petsc::require_prefix(how.prefix);
  const petsc::CaptureErrors capture;
  app::Options options(app::settings_of(comm, path, how.arguments));
  try {
    return read_checked(comm, options, how, or_printed(comm, how.warn));
  } catch (const Error& error) {
    throw Error(error.status(), options.explain(error));
  }
}

}  // namespace splinedyn
