#include "io/folder.hpp"

#include <algorithm>
#include <vector>

#include "core/mpi.hpp"

namespace splinedyn::io {
namespace {

namespace fs = std::filesystem;

/// Returns where the earlier results have gone, if anywhere.
std::string clear_folder(const Path& folder, bool overwrite) {
  fs::create_directories(folder);
  // A folder of the user's own may have one of our names, so ours count only beside a summary.
  const bool ours = fs::exists(folder / summary_name);
  std::vector<std::string> earlier;
  for (const std::string name :
       {history_name, modes_name, sweep_name, series_name, edges_name, checkpoint_name, "history.png",
        "deflection.png", "shape.png", "spectrum.png", "convergence.png", fields_name, runs_name, summary_name})
    if (fs::exists(fs::symlink_status(folder / name)) && (ours || !fs::is_directory(folder / name)))
      earlier.push_back(name);
  if (earlier.empty()) return "";
  if (overwrite) {
    for (const std::string& name : earlier) fs::remove_all(folder / name);
    return "";
  }
  Path shelf;
  for (int number = 1; shelf.empty() || fs::exists(shelf); ++number)
    shelf = folder / fmt::format("previous-{}", number);
  fs::create_directory(shelf);
  for (const std::string& name : earlier) fs::rename(folder / name, shelf / name);
  return shelf.string();
}

void in_folder(MPI_Comm comm, const Path& folder, const std::function<void()>& work) {
  mpi::on_root(comm, [&] {
    try {
      work();
      const Path probe = draft_of(folder / summary_name);
      append_file(probe, "");
      fs::remove(probe);
    } catch (const fs::filesystem_error& error) {
      const bool full = error.code() == std::errc::no_space_on_device;
      throw Error(full ? Status::system_fault : Status::bad_input,
                  fmt::format("cannot write in the folder {}: {}", folder.string(), error.code().message()),
                  "output");
    } catch (const Error&) {
      throw Error(errno == ENOSPC ? Status::system_fault : Status::bad_input,
                  fmt::format("cannot write in the folder {}: {}", folder.string(),
                              std::generic_category().message(errno)),
                  "output");
    }
  });
}

}  // namespace

void prepare_folder(MPI_Comm comm, const Path& folder, bool overwrite, const Warn& warn) {
  std::string shelf;
  in_folder(comm, folder, [&] { shelf = clear_folder(folder, overwrite); });
  mpi::broadcast(comm, shelf);
  if (!shelf.empty())
    warn(fmt::format("the earlier results are now in {}; -overwrite deletes them instead", shelf));
}

void continue_folder(MPI_Comm comm, const Path& source, const Path& folder, bool overwrite, const Warn& warn) {
  std::error_code missing;
  if (mpi::max(comm, fs::equivalent(source, folder, missing) ? 1 : 0) > 0) return in_folder(comm, folder, [] {});
  prepare_folder(comm, folder, overwrite, warn);
  in_folder(comm, folder, [&] {
    for (const char* name : {history_name, series_name, fields_name, checkpoint_name})
      if (fs::exists(source / name)) fs::copy(source / name, folder / name, fs::copy_options::recursive);
  });
}

}  // namespace splinedyn::io
