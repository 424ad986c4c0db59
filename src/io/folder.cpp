#include "io/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>

#include "core/mpi.hpp"
#include "core/text.hpp"
#include "io/joint_file.hpp"

namespace splinedyn::io {
namespace {

namespace fs = std::filesystem;

Error folder_error(const Path& folder, std::error_code cause) {
  const bool full = cause == std::errc::no_space_on_device;
  return {full ? Status::system_fault : Status::bad_input,
          fmt::format("cannot write in the folder {}: {}", folder.string(), cause.message()), "output"};
}

Path new_shelf(const Path& folder) {
  for (int number = 1;; ++number)
    if (Path shelf = folder / fmt::format("previous-{}", number); !is_taken(shelf)) return shelf;
}

/// The lines of the record for the folders that a command is going to make and to use.
std::string subfolder_lines(const Path& folder, const Needs& needs) {
  std::string lines;
  const auto note_if_new = [&](const std::string& name) {
    if (!is_taken(folder / name)) lines += folder_line(name);
  };

  if (needs.runs > 0)
    note_if_new(runs_name);
  else if (needs.frames > 0)
    note_if_new(fields_name);
  for (std::size_t run = 0; run < needs.runs; ++run) {
    note_if_new(run_name(run));
    lines += run_line(run_name(run));
  }
  return lines;
}

}  // namespace

Folder::~Folder() {
  if (lock_ >= 0) ::close(lock_);
}

bool Folder::is(const Path& other) const {
  std::error_code missing;
  return mpi::any(comm_, fs::equivalent(other, path_, missing));
}

void Folder::open(const Needs& needs, Earlier earlier, const Warn& warn) {
  std::string warnings;
  mpi::on_root(comm_, [&] {
    try {
      make_folders(path_);
      lock();
      for (const std::string& warning : take_over(needs, earlier)) warnings += warning + '\0';
    } catch (const fs::filesystem_error& error) {
      throw folder_error(path_, error.code());
    } catch (const WriteError& error) {
      throw folder_error(path_, error.code());
    }
  });

  mpi::broadcast(comm_, warnings);
  for (const std::string_view warning : text::split(warnings, {"\0", 1}))
    if (!warning.empty()) warn(std::string(warning));
}

/// Where the file system has no locks, or none between machines, `require_own_record` stands in for them.
void Folder::lock() {
  lock_ = ::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (lock_ < 0) throw write_error(path_);

  // A process that has just been killed may take a moment to let go.
  for (int attempt = 0; attempt < 100; ++attempt) {
    if (flock(lock_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
    usleep(10'000);
  }
  throw option_error("output", "another splinedyn is writing to {}; wait for it, or choose another -output",
                     path_.string());
}

/// Returns the warnings.
std::vector<std::string> Folder::take_over(const Needs& needs, Earlier earlier) {
  const Inventory inventory = survey(path_, needs.inputs);
  require_free_names(inventory, needs);

  std::vector<std::string> warnings;
  if (!inventory.record.strange.empty())
    warnings.push_back(fmt::format("{} lists {}, which is no result and is left alone",
                                   (path_ / record_name).string(), text::quoted(inventory.record.strange[0])));

  std::string kept;
  if (earlier == Earlier::continued) {
    delete_drafts(inventory);
    kept = lines_of(inventory);
    for (const auto& [name, mark] : inventory.files) {
      marks_[name] = {mark};
      if (!inventory.record.intact) unsynced_.insert(name);
    }
  } else if (earlier == Earlier::shelved && has_results(inventory)) {
    const Path shelf = new_shelf(path_);
    move_results(inventory, shelf);
    warnings.push_back(
        fmt::format("the earlier results are now in {}; -overwrite deletes them instead", shelf.string()));
  } else {
    delete_results(inventory);
  }

  heading_ = heading_line(new_writer());
  write_record(path_, heading_ + kept + subfolder_lines(path_, needs));
  if (needs.runs > 0) make_folders(path_ / runs_name);
  return warnings;
}

bool Folder::has_own_record() const {
  return !heading_.empty() && read_part(path_ / record_name, 0, heading_.size()) == heading_;
}

void Folder::require_own_record() const {
  if (!has_own_record())
    throw system_error("another splinedyn has taken over the folder {}, or its record {} is gone", path_.string(),
                       record_name);
}

/// A file may have come into the folder since it was opened.
void Folder::require_own_file(const std::string& name) const {
  const Path path = path_ / name;
  if (!is_taken(path)) return;

  const auto fits = [&](const Mark& mark) { return matches(path, name, mark); };
  const auto known = marks_.find(name);
  if (known == marks_.end() || std::none_of(known->second.rbegin(), known->second.rend(), fits))
    throw system_error("cannot write {}: another program has put a file there", path.string());
}

void Folder::enter(std::string_view lines) const {
  append_file(path_ / record_name, lines, [&] { require_own_record(); });
  sync_file(path_ / record_name);
}

std::string Folder::line_for(const std::string& name, const Mark& mark) {
  require_own_file(name);
  marks_[name].push_back(mark);
  return file_line(name, mark);
}

void Folder::replace(const std::string& name, std::string_view content, const Mark& mark) {
  require_own_record();
  enter(line_for(name, mark));
  write_file(path_ / name, content, Sync::before_rename);
  sync_file(path_);
}

void Folder::sync() {
  const bool new_rows = history_bytes_ > 0 && unsynced_.contains(history_name);
  mpi::together(comm_, [&] {
    std::set<Path> folders;
    for (const std::string& name : std::exchange(unsynced_, {})) {
      if (!is_plain_file(path_ / name)) continue;  // the user has deleted it
      sync_file(path_ / name);
      if (name != history_name) folders.insert((path_ / name).parent_path());
    }
    for (const Path& folder : folders) sync_file(folder);
    if (!new_rows) return;

    // From here on, a shorter history is one that has lost rows.
    require_own_record();
    require_own_file(history_name);
    Mark mark = mark_of_file(path_ / history_name);
    mark.columns = marks_[history_name].back().columns;
    enter(settled_line(history_name, mark));
    marks_[history_name] = {mark};
  });
}

void Folder::write(const std::string& name, std::string_view content) {
  sync();
  mpi::on_root(comm_, [&] { replace(name, content, mark_of(content)); });
}

void Folder::write_checkpoint(const std::function<void(const Path& draft)>& fill) {
  const Path path = path_ / checkpoint_name;
  const Path draft = draft_of(path);
  sync();
  mpi::on_root(comm_, [&] {
    require_own_record();
    require_own_file(draft_of(checkpoint_name));
    if (!std::exchange(checkpoint_entered_, true)) enter(line_for(checkpoint_name, {}));
  });

  try {
    fill(draft);
    mpi::on_root(comm_, [&] {
      sync_file(draft);
      require_own_record();
      require_own_file(checkpoint_name);
      if (rename(draft.c_str(), path.c_str()) != 0) throw write_error(path);
      sync_file(path_);
    });
  } catch (const Error&) {
    if (has_own_record()) unlink(draft.c_str());
    throw;
  }
}

std::string Folder::lines_for(const std::vector<File>& files) {
  std::string lines;
  for (const File& file : files) lines += line_for(file.name, mark_of(file.content));
  return lines;
}

/// A power cut may damage a new frame, which no checkpoint needs yet, but nothing else.
void Folder::put(const std::vector<File>& lists) {
  for (const File& list : lists) {
    const Path path = path_ / list.name;
    const bool new_frame = frame_file(list.name) && !is_taken(path);
    write_file(path, list.content, new_frame ? Sync::later : Sync::before_rename);
    unsynced_.insert(list.name);
  }
}

void Folder::add_frame(const File& part, const std::vector<File>& lists) {
  const JointFile file(comm_, part.content);
  const Mark mark = file.mark();
  mpi::on_root(comm_, [&] {
    require_own_record();
    const std::string line = line_for(part.name, mark);
    enter(line + lines_for(lists));
    make_folders(path_ / fields_name);
  });

  file.write(path_ / part.name);
  unsynced_.insert(part.name);
  mpi::on_root(comm_, [&] { put(lists); });
}

void Folder::add(const std::vector<File>& lists) {
  mpi::on_root(comm_, [&] {
    require_own_record();
    if (!lists.empty()) enter(lines_for(lists));
    put(lists);
  });
}

void Folder::copy(const Path& source, const std::vector<std::string>& names) {
  mpi::on_root(comm_, [&] {
    if (names.empty()) return;
    std::string lines = is_taken(path_ / fields_name) ? "" : folder_line(fields_name);
    for (const std::string& name : names) lines += line_for(name, mark_of_file(source / name));
    enter(lines);

    for (const std::string& name : names) {
      make_folders((path_ / name).parent_path());
      write_file(path_ / name, read_part(source / name), Sync::later);
      unsynced_.insert(name);
    }
  });
}

void Folder::remove(const std::vector<std::string>& names) {
  mpi::on_root(comm_, [&] {
    std::set<Path> folders;
    for (const std::string& name : names)
      if (marks_.erase(name) > 0 && fs::remove(path_ / name)) folders.insert((path_ / name).parent_path());
    for (const Path& folder : folders) sync_file(folder);
  });
}

void Folder::start_history(const std::vector<std::string>& columns, std::string_view content) {
  mpi::on_root(comm_, [&] {
    Mark mark = mark_of(content);
    mark.columns = columns;
    replace(history_name, content, mark);
    history_bytes_ = content.size();
  });
}

void Folder::add_rows(std::string_view rows) {
  mpi::on_root(comm_, [&] {
    const Path path = path_ / history_name;
    append_file(path, rows, [&] {
      require_own_record();
      if (!is_plain_file(path) || fs::file_size(path) != history_bytes_)
        throw system_error("cannot write {}: another program has changed it", path.string());
    });
    history_bytes_ += rows.size();
    unsynced_.insert(history_name);
  });
}

void Folder::close() {
  sync();
  mpi::on_root(comm_, [&] { enter(closing_line()); });
}

}  // namespace splinedyn::io
