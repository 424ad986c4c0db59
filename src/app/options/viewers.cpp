#include "app/options/viewers.hpp"

#include <petscviewer.h>
#include <unistd.h>

#include <filesystem>
#include <map>

#include "app/options/needs.hpp"
#include "core/mpi.hpp"
#include "core/petsc.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

namespace fs = std::filesystem;

/// The parts of type:file:format:mode.
struct Viewer {
  std::string type, file, format, mode;

  bool writes_file() const {
    const bool on_screen = file.empty() || file == "stdout" || file == "stderr" || file.starts_with("/dev/");
    return !on_screen && type != PETSCVIEWERDRAW && type != PETSCVIEWERSOCKET;
  }
  bool appends() const { return text::lower(mode).starts_with("append"); }
};

std::optional<Viewer> viewer_of(const Setting& setting) {
  const std::string word = text::lower(setting.value);
  constexpr std::array switches{"", "true", "yes", "on", "false", "no", "off"};
  if (!takes_viewer(text::lower(setting.key)) || std::count(switches.begin(), switches.end(), word) > 0)
    return std::nullopt;

  std::vector<std::string_view> parts = text::split(setting.value, ":");
  parts.resize(4);
  return Viewer{parts[0].empty() ? PETSCVIEWERASCII : std::string(parts[0]), std::string(parts[1]),
                std::string(parts[2]), std::string(parts[3])};
}

void require_known_kind(const Setting& setting, const Viewer& viewer) {
  petsc::Handle<PetscViewer, PetscViewerDestroy> trial;
  petsc::check(PetscViewerCreate(PETSC_COMM_SELF, trial.out()));
  if (PetscViewerSetType(trial, viewer.type.c_str()) != petsc::success)
    throw setting.error("{} is no type of viewer; write type:file, as in ascii:out.txt or binary:out.dat",
                        text::quoted(viewer.type));

  const auto require_among = [&](const char* const* names, const std::string& word, const char* what) {
    PetscEnum position{};
    PetscBool found = PETSC_FALSE;
    petsc::check(PetscEnumFind(names, word.c_str(), &position, &found));
    if (!word.empty() && found == PETSC_FALSE)
      throw setting.error("{} is no {} of a viewer", text::quoted(word), what);
  };
  require_among(PetscViewerFormats, viewer.format, "format");
  require_among(PetscFileModes, viewer.mode, "mode");
}

fs::path resolved(const fs::path& path) {
  std::error_code ignored;
  return (fs::weakly_canonical(fs::absolute(path, ignored), ignored) / "").parent_path();
}

bool is_within(const fs::path& inner, const fs::path& outer) {
  return std::mismatch(outer.begin(), outer.end(), inner.begin(), inner.end()).first == outer.end();
}

/// `results` is a folder that will be made before any viewer opens, or empty.
void require_writable(const Setting& setting, const fs::path& file, const fs::path& results) {
  std::error_code ignored;
  if (fs::is_directory(file, ignored)) throw setting.error("{} is a folder", file.string());
  if (is_within(results, file.parent_path()) && !fs::exists(file.parent_path(), ignored)) return;

  const fs::path tried = fs::exists(file, ignored) ? file : file.parent_path() / ".";
  if (access(tried.c_str(), W_OK) != 0)
    throw setting.error("cannot write {}: {}", file.string(), std::generic_category().message(errno));
}

void require_sound_viewers(const Options& options, const fs::path& results) {
  std::map<fs::path, std::string> taken;
  for (const fs::path& input : inputs_of(options.all())) taken[resolved(input)] = "is an input";

  for (const Setting& setting : options.all()) {
    const std::optional<Viewer> viewer = viewer_of(setting);
    if (!viewer) continue;
    require_known_kind(setting, *viewer);
    if (!viewer->writes_file()) continue;

    const fs::path file = resolved(viewer->file);
    require_writable(setting, file, results);
    if (viewer->appends()) continue;
    if (const auto [other, is_new] = taken.emplace(file, "is also the file of -" + setting.key); !is_new)
      throw setting.error("{} {}, and would be replaced", viewer->file, other->second);
  }
}

}  // namespace

bool takes_viewer(const std::string& key) {
  for (const char* ending : {"_view", "_view_pre", "_view_solution", "_view_values", "_view_vectors", "_view_mat0",
                             "_view_mat1", "_monitor", "_monitor_all", "_monitor_conv", "_monitor_true_residual",
                             "_converged_reason", "_error_absolute", "_error_relative", "_error_backward"})
    if (key.ends_with(ending) && !key.starts_with("sweep_") && !key.starts_with("probe_")) return true;
  return false;
}

void check_viewers(MPI_Comm comm, const Options& options) {
  mpi::on_root(comm, [&] { require_sound_viewers(options, resolved(options.setting("output").value)); });
}

void drop_unsound_viewers(MPI_Comm comm, const Options& options) {
  try {
    mpi::on_root(comm, [&] { require_sound_viewers(options, {}); });
  } catch (const Error&) {
    std::ignore = PetscOptionsClear(nullptr);
  }
}

void refuse_shared_viewers(const Options& options) {
  for (const Setting& setting : options.all()) {
    const std::string key = text::lower(setting.key);
    const std::optional<Viewer> viewer = viewer_of(setting);
    const bool at_the_end = key == "log_view" || key == "memory_view" || key == "options_view";
    if (viewer && viewer->writes_file() && !viewer->appends() && !at_the_end)
      throw setting.error("each run of the sweep would replace {}; export from a single run", viewer->file);
  }
}

}  // namespace splinedyn::app
