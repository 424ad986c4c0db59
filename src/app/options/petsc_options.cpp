#include "app/options/petsc_options.hpp"

#include <cmath>
#include <set>

#include "app/options/command_line.hpp"
#include "app/options/schema.hpp"
#include "app/options/viewers.hpp"
#include "core/text.hpp"
#include "solvers/dynamics/integrator.hpp"
#include "solvers/modes/spectral_transform.hpp"
#include "solvers/statics/equilibrium.hpp"

namespace splinedyn::app {
namespace {

using petsc::check;

/// PETSc 3.18 holds 512 options.
constexpr std::size_t most_options = 400;

bool is_ours(const Setting& setting) { return match_option(setting.key).has_value(); }

void put(const Setting& setting, const std::string& prefix = "") {
  const std::string name = "-" + prefix + setting.key;
  // PETSc would take `true` for the name of a file.
  if (takes_viewer(text::lower(setting.key))) {
    const std::string word = text::lower(setting.value);
    if (word == "true" || word == "yes" || word == "on")
      return check(PetscOptionsSetValue(nullptr, name.c_str(), nullptr));
    if (word == "false" || word == "no" || word == "off")
      return check(PetscOptionsClearValue(nullptr, name.c_str()));
  }

  // PETSc reads no Fortran exponent.
  const std::optional<double> number = text::to_number(setting.value);
  const std::string value = number && setting.value.find_first_of("dD") != std::string::npos
                                ? fmt::format("{}", *number)
                                : setting.value;
  const bool type = text::lower(setting.key).ends_with("_type");
  check(PetscOptionsSetValue(nullptr, name.c_str(),
                             value.empty() ? nullptr : (type ? text::lower(value) : value).c_str()));
}

/// These are read in a solve or at the end, if at all.
bool is_read_late(const std::string& key) {
  for (const char* start :
       {"mat_mumps_", "st_mat_mumps_", "mat_superlu", "st_mat_superlu", "mat_cholmod_", "st_mat_cholmod_",
        "sub_",       "st_sub_",       "mg_",         "st_mg_",         "redundant_",   "st_redundant_",
        "sf_",        "matptap_",      "matmatmult_", "mat_product_",   "log_view_",    "viewer_",
        "draw_",      "ts_trajectory_"})
    if (key.starts_with(start)) return true;
  const std::set<std::string> late{"ts_view",
                                   "ts_view_pre",
                                   "ts_view_solution",
                                   "ts_converged_reason",
                                   "eps_view",
                                   "eps_view_pre",
                                   "eps_view_values",
                                   "eps_view_vectors",
                                   "eps_view_mat0",
                                   "eps_view_mat1",
                                   "eps_converged_reason",
                                   "eps_error_absolute",
                                   "eps_error_relative",
                                   "eps_error_backward",
                                   "st_view",
                                   "snes_view",
                                   "snes_view_pre",
                                   "snes_view_solution",
                                   "snes_converged_reason",
                                   "snes_test_jacobian",
                                   "snes_test_jacobian_view",
                                   "mat_view",
                                   "vec_view",
                                   "log_view",
                                   "log_summary",
                                   "options_view",
                                   "options_left",
                                   "memory_view",
                                   "malloc_view",
                                   "malloc_dump",
                                   "objects_dump",
                                   "get_total_flops",
                                   "citations",
                                   "build_twosided",
                                   "use_gpu_aware_mpi"};
  const std::string solver = key.starts_with("st_") ? key.substr(3) : key;
  return late.contains(key) || solver == "ksp_converged_reason" || solver == "ksp_converged_rate" ||
         solver == "ksp_view";
}

void make_solvers(MPI_Comm comm, const std::string& command, const std::string& prefix = "") {
  if (command.empty() || command == "run") {
    solvers::make_time_stepper(comm, {}, prefix);
    const petsc::Krylov of_mass = mass::make_mass_solver(comm);
    check(KSPSetOptionsPrefix(of_mass, petsc::prefix_or_null(prefix)));
    check(KSPSetFromOptions(of_mass));
  }
  if (command.empty() || command == "static") solvers::make_newton_solver(comm, true, prefix);
  if (command.empty() || command == "modes") solvers::make_eigensolver(comm, 1, -1, true, true, prefix);
}

/// PETSc's messages do not say which option was wrong, so each is left out in turn.
[[noreturn]] void blame(MPI_Comm comm, const Options& options, const std::string& prefix, const Error& error) {
  if (!error.option().empty()) throw error;
  for (const Setting& setting : options.all()) {
    if (is_ours(setting)) continue;
    check(PetscOptionsClearValue(nullptr, ("-" + prefix + setting.key).c_str()));
    std::string outcome;
    try {
      make_solvers(comm, "", prefix);
    } catch (const Error& other) {
      outcome = other.what();
    }
    if (outcome != error.what()) throw setting.error("{}", error.what());
    put(setting, prefix);
  }
  throw input_error("{}", error.what());
}

std::set<std::string> unused_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::set<std::string> unused;
  for (PetscInt k = 0; k < count; ++k) unused.insert(text::lower(names[k]));
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unused;
}

/// PETSc crashes on a multigrid without levels.
void require_sound_levels(const Setting& setting) {
  constexpr int most_levels = 30;
  const double levels = text::to_number(setting.value).value_or(0);
  if (!(levels >= 1 && levels <= most_levels) || levels != std::floor(levels))
    throw setting.error("must be a whole number from 1 to {}", most_levels);
}

[[noreturn]] void refuse_unknown(const Setting& setting) {
  const std::optional<std::string> nearest =
      text::nearest(text::lower(setting.key), likely_options(text::lower(setting.key)));
  if (nearest && *nearest != text::lower(setting.key))
    throw setting.error("unknown option; did you mean {}{}?", setting.origin.empty() ? "-" : "", *nearest);
  throw setting.error("unknown option, or one that no solver in use reads; -help lists the options");
}

}  // namespace

void hand_to_petsc(const Options& options, const std::string& prefix) {
  std::size_t count = 0;
  for (const Setting& setting : options.all()) {
    if (is_ours(setting)) continue;
    const std::string key = text::lower(setting.key);
    const std::string value = text::lower(setting.value);
    if (key.size() > 100 || key.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos ||
        key[0] < 'a' || ++count > most_options)
      refuse_unknown(setting);
    if (key == "ts_time_span") throw setting.error("-output_rows and -output_frames choose the times of results");
    if (key == "ts_time_step") throw setting.error("the step is -ts_dt, with any release of PETSc");
    if (key == "ts_init_time") throw setting.error("a run starts at time 0, or where its checkpoint was written");
    if (key.ends_with("pc_mg_levels")) require_sound_levels(setting);
    if (value == "nan" || value == "-nan" || value == "inf" || value == "-inf")
      throw setting.error("{}", text::not_a_number(setting.value));
    if (value.empty() && (key.ends_with("_type") || key.ends_with("tol") || key.ends_with("_max_it") ||
                          key == "eps_target" || key == "eps_ncv"))
      throw setting.error("a value is missing");
    put(setting, prefix);
  }
}

std::vector<Setting> unknown_options(const Options& options, const std::string& prefix) {
  const std::set<std::string> unused = unused_options();
  std::vector<Setting> unknown;
  for (const Setting& setting : options.all()) {
    const std::string key = text::lower(setting.key);
    if (!is_ours(setting) && unused.contains(text::lower(prefix) + key) && !is_read_late(key))
      unknown.push_back(setting);
  }
  return unknown;
}

std::vector<Setting> unread_inner_options(MPI_Comm comm, const Options& options, const std::string& command) {
  if (command != "static" && command != "buckle" && command != "modes") return {};
  const std::string prefix = command == "modes" ? "st_" : "";
  const std::set<std::string> unused = unused_options();
  std::vector<Setting> unread;
  for (const Setting& setting : options.all()) {
    const std::string key = text::lower(setting.key);
    const auto belongs_to = [&](const char* part) { return key.starts_with(prefix + part); };
    const bool is_inner = std::ranges::any_of(std::array{"mg_", "sub_", "redundant_"}, belongs_to);
    if (is_inner && !is_from_home(setting) && !mpi::any(comm, !unused.contains(key))) unread.push_back(setting);
  }
  return unread;
}

void check_solver_options(MPI_Comm comm, const Options& options, const std::string& prefix) {
  try {
    make_solvers(comm, "", prefix);
  } catch (const Error& error) {
    blame(comm, options, prefix, error);
  }
  for (const Setting& setting : unknown_options(options, prefix))
    if (!is_from_home(setting)) refuse_unknown(setting);
}

void check_petsc_options(MPI_Comm comm, const Options& options) {
  // A binary viewer would write a second file, which nobody has named.
  check(PetscOptionsSetValue(nullptr, "-viewer_binary_skip_info", nullptr));
  check_viewers(comm, options);
  if (!std::ranges::all_of(options.all(), is_ours)) check_solver_options(comm, options, "");

  const std::size_t count = options.all().size();
  for (const Setting& setting : options.all()) {
    const std::string key = text::lower(setting.key);
    // Ours go in for -options_view and the viewers, but for those that PETSc's solvers would read a second time.
    const bool plain = key.size() < 100 && key.find(' ') == std::string::npos && !key.starts_with("ts_") &&
                       !key.starts_with("eps_");
    if (!is_ours(setting) || !plain || (count > most_options && !key.ends_with("_view"))) continue;
    PetscBool read = PETSC_FALSE;
    put(setting);
    check(PetscOptionsHasName(nullptr, nullptr, ("-" + setting.key).c_str(), &read));
  }
}

void show_petsc_help(MPI_Comm comm, const std::string& command) {
  make_solvers(comm, command == "run" || command == "static" || command == "modes" ? command : "");
}

}  // namespace splinedyn::app
