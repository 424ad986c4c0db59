// The life of the program: MPI, PETSc, the command, and one message if it fails.
#include <slepcsys.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "app/case/idle_options.hpp"
#include "app/commands/job.hpp"
#include "app/options/command_line.hpp"
#include "app/options/help.hpp"
#include "app/options/petsc_options.hpp"
#include "app/options/viewers.hpp"
#include "core/krylov.hpp"
#include "core/mpi_start.hpp"
#include "core/text.hpp"
#include "io/folder.hpp"

namespace splinedyn {
namespace {

using namespace app;

/// From then on `capture` keeps the errors of PETSc.
void start_petsc(char* program, std::optional<petsc::CaptureErrors>& capture) {
  // PETSc keeps these for as long as it runs.
  static std::string skip_petscrc = "-skip_petscrc";
  static char* arguments[] = {program, skip_petscrc.data(), nullptr};
  char** argv = arguments;
  int argc = 2;
  // The petscrc files and these have been read, each in its place among the other settings.
  unsetenv("PETSC_OPTIONS");
  unsetenv("PETSC_OPTIONS_YAML");
  if (SlepcInitialize(&argc, &argv, nullptr, nullptr) != petsc::success)
    throw input_error("PETSc could not start with these options");
  capture.emplace();
  petsc::check(PetscPopSignalHandler());
  // A recent PETSc lists the unread options at its end, ours among them. The program has named those that matter.
  if (!petsc::option_with_prefix(nullptr, "-options_left"))
    petsc::check(PetscOptionsSetValue(nullptr, "-options_left", "false"));
  // A full quota or a closed pipe is to show as an error of the write.
  for (const int signal : {SIGXFSZ, SIGPIPE}) std::ignore = std::signal(signal, SIG_IGN);
}

/// A geometry alone may just be the new place of the file.
bool describes_a_model(const std::vector<Setting>& settings) {
  const auto has = [&](const char* ending) {
    return std::ranges::any_of(settings, [&](const Setting& s) { return text::lower(s.key).ends_with(ending); });
  };
  const bool has_section = has("thickness") || has("layup_thicknesses");
  return (has("geometry_type") || has("geometry_file")) && has_section && has("young") && has("density");
}

/// A restart without a case goes on with the options of the run.
void recall_options(Invocation& call) {
  const Options given(call.settings);
  if (call.command != "run" || !given.has("restart") || describes_a_model(call.settings)) return;
  const std::string path = io::Path(given.setting("restart").value) / io::summary_name;
  Json summary;
  try {
    summary = Json::parse(share_file(MPI_COMM_WORLD, path, limits::data_bytes), nullptr, false);
  } catch (const Error& error) {
    throw input_error("{}; without it, a restart needs the case file of the run", error.what());
  }
  if (!summary.contains("options"))
    throw input_error("{}: the options of the run are missing; give its case file", path);

  const Options defaults(call.defaults);
  std::vector<Setting> earlier;
  for (const auto& [key, value] : summary["options"].items()) {
    if (key == "output" || key == "overwrite" || !value.is_string()) continue;
    const bool still_in_petscrc = defaults.has(key) && defaults.setting(key).value == value.get<std::string>();
    if (!still_in_petscrc) earlier.push_back({key, value.get<std::string>(), path, ""});
  }
  call.settings.insert(call.settings.begin(), earlier.begin(), earlier.end());
}

void run_program(int argc, char** argv, const std::vector<Model>& models, Options& options, Console& console,
                 std::optional<petsc::CaptureErrors>& capture) {
  Invocation call = parse_command_line(MPI_COMM_WORLD, {argv + 1, argv + argc});
  if (call.help_topic == "petsc") {
    petsc::check(PetscOptionsSetValue(nullptr, "-help", nullptr));
    start_petsc(argv[0], capture);
    return show_petsc_help(MPI_COMM_WORLD, call.command);
  }
  if (call.help) return console.line(call.help_topic == "markdown" ? option_tables() : help_text());
  if (call.version) return console.line(fmt::format("splinedyn {}", version));

  recall_options(call);
  options = Options(call.defaults);
  for (const Setting& setting : call.settings) options.set(setting);
  hand_to_petsc(options);
  start_petsc(argv[0], capture);
  if (call.command == "sweep")
    warn_of_swept_options(options, [&](const std::string& text) { console.warn(text); });
  else
    check_petsc_options(MPI_COMM_WORLD, options);
  execute(call.command, {MPI_COMM_WORLD, options, console, models});
}

/// Whether all ranks have failed alike. If not, the others are waiting for this one, and have to be ended.
bool all_arrive(MPI_Comm comm) {
  // The lowest of the ranks that have failed gives up first, so that one of them speaks.
  const double deadline = MPI_Wtime() + 5 + 5.0 * mpi::rank_of(comm) / mpi::size_of(comm);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &request);
  int arrived = 0;
  for (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE); arrived == 0 && MPI_Wtime() < deadline; usleep(200))
    MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
  return arrived != 0;
}

}  // namespace

int main(int argc, char** argv, const std::vector<Model>& models) {
  mpi::start(argc, argv);
  MPI_Comm failures = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failures);
  Options options;
  Console console(MPI_COMM_WORLD, false);
  std::optional<petsc::CaptureErrors> capture;
  std::optional<Error> failure;
  try {
    run_program(argc, argv, models, options, console, capture);
  } catch (const Error& error) {
    failure = error;
  } catch (const std::bad_alloc&) {
    failure = system_error("out of memory; use fewer elements or more nodes");
  } catch (const std::exception& error) {
    failure = system_error("{}", error.what());
  }
  const int status = static_cast<int>(failure ? failure->status() : Status::done);
  if (failure) {
    const bool together = all_arrive(failures);
    console.clear();
    if (!together || mpi::rank_of(failures) == 0)
      std::ignore =
          std::fprintf(stderr, "%s: %s\n", failure->status() == Status::interrupted ? "splinedyn" : "error",
                       options.explain(*failure).c_str());
    if (!together) MPI_Abort(MPI_COMM_WORLD, status);
  }
  MPI_Comm_free(&failures);
  PetscBool started = PETSC_FALSE;
  if (PetscInitialized(&started) == petsc::success && started == PETSC_TRUE) {
    if (failure) drop_unsound_viewers(MPI_COMM_WORLD, options);
    std::ignore = SlepcFinalize();
  }
  MPI_Finalize();
  return status;
}

}  // namespace splinedyn
