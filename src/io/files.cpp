#include "io/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

namespace splinedyn::io {
namespace {

namespace fs = std::filesystem;

/// These return 0, or the cause of a failure.
int write_all(int file, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(file, text.data(), text.size());
    if (written >= 0)
      text.remove_prefix(written);
    else if (errno != EINTR)
      return errno;
  }
  return 0;
}

int flush(int file) {
  if (fsync(file) == 0) return 0;
  const bool unsupported = errno == EINVAL || errno == EOPNOTSUPP || errno == ENOSYS;
  return unsupported ? 0 : errno;
}

fs::file_status status_of(const Path& path) {
  std::error_code absent;
  return fs::symlink_status(path, absent);
}

}  // namespace

WriteError::WriteError(const Path& path, int cause)
    : Error(system_error("cannot write {}: {}", path.string(), std::strerror(cause))),
      code_(cause, std::generic_category()) {}

WriteError write_error(const Path& path) { return {path, errno}; }

Path draft_of(const Path& path) { return path.string().append(draft_ending); }

bool is_taken(const Path& path) { return fs::exists(status_of(path)); }
bool is_plain_file(const Path& path) { return fs::is_regular_file(status_of(path)); }
bool is_plain_folder(const Path& path) { return fs::is_directory(status_of(path)); }

std::vector<std::string> names_in(const Path& folder, const std::string& subfolder) {
  std::vector<std::string> names;
  if (!is_plain_folder(folder / subfolder)) return names;

  std::error_code unreadable;
  for (const auto& entry : fs::directory_iterator(folder / subfolder, unreadable))
    names.push_back(Path(subfolder) / entry.path().filename());
  std::sort(names.begin(), names.end());
  return names;
}

std::string read_part(const Path& path, std::uint64_t offset, std::uint64_t count) {
  std::error_code no_file;
  const std::uint64_t size = fs::file_size(path, no_file);
  if (no_file || offset >= size) return "";

  std::string bytes(std::min(count, size - offset), '\0');
  std::ifstream file(path, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(offset)).read(bytes.data(), std::ssize(bytes));
  bytes.resize(file.gcount());
  return bytes;
}

void write_file(const Path& path, std::string_view content, Sync sync) {
  start_draft(path);
  try {
    write_to_draft(path, 0, content, sync);
    finish_draft(path);
  } catch (const WriteError&) {
    unlink(draft_of(path).c_str());
    throw;
  }
}

void start_draft(const Path& path) {
  const Path draft = draft_of(path);
  const int file = open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file < 0) throw write_error(draft);
  close(file);
}

void write_to_draft(const Path& path, std::uint64_t offset, std::string_view content, Sync sync) {
  if (content.empty()) return;
  const Path draft = draft_of(path);
  const auto open_draft = [&] { return open(draft.c_str(), O_WRONLY | O_NOFOLLOW | O_CLOEXEC); };
  int file = open_draft();
  if (file < 0 && errno == ENOENT) {
    // An attempt to make the folder ends this machine's belief that another one has not made it.
    std::error_code left_to_the_write;
    fs::create_directory(draft.parent_path(), left_to_the_write);
    file = open_draft();
  }
  if (file < 0) throw write_error(draft);

  int cause = lseek(file, static_cast<off_t>(offset), SEEK_SET) < 0 ? errno : write_all(file, content);
  if (cause == 0 && sync == Sync::before_rename) cause = flush(file);
  if (close(file) != 0 && cause == 0) cause = errno;
  if (cause != 0) throw WriteError(path, cause);
}

void finish_draft(const Path& path) {
  if (rename(draft_of(path).c_str(), path.c_str()) != 0) throw write_error(path);
}

void append_file(const Path& path, std::string_view text, const std::function<void()>& check) {
  const int file = open(path.c_str(), O_WRONLY | O_APPEND | O_NOFOLLOW | O_CLOEXEC);
  const int open_failure = errno;
  try {
    check();
  } catch (...) {
    if (file >= 0) close(file);
    throw;
  }
  if (file < 0) throw WriteError(path, open_failure);

  const off_t start = lseek(file, 0, SEEK_END);
  int cause = write_all(file, text);
  if (cause != 0) std::ignore = ftruncate(file, start);
  if (close(file) != 0 && cause == 0) cause = errno;
  if (cause != 0) throw WriteError(path, cause);
}

void sync_file(const Path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw write_error(path);

  const int cause = flush(file);
  close(file);
  if (cause != 0) throw WriteError(path, cause);
}

void make_folders(const Path& folder) {
  if (fs::is_directory(folder)) return;
  const Path parent = folder.has_parent_path() ? folder.parent_path() : ".";
  make_folders(parent);

  fs::create_directory(folder);
  const bool can_be_opened = access(parent.c_str(), R_OK) == 0;  // a drop box cannot
  if (can_be_opened) sync_file(parent);
}

}  // namespace splinedyn::io
