#include "io/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "core/text.hpp"

namespace splinedyn::io {
namespace {

/// Writes at the end of the file. After a failure the file has its old length, and errno the cause.
bool write_all(const Path& path, std::string_view text, int flags) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0666);
  if (file < 0) return false;
  const off_t start = lseek(file, 0, SEEK_END);
  int cause = 0;
  while (!text.empty() && cause == 0) {
    const ssize_t written = write(file, text.data(), text.size());
    if (written >= 0)
      text.remove_prefix(written);
    else if (errno != EINTR)
      cause = errno;
  }
  if (cause != 0) std::ignore = ftruncate(file, start);
  if (close(file) != 0 && cause == 0) cause = errno;
  errno = cause;
  return cause == 0;
}

}  // namespace

Error write_error(const Path& path) {
  return system_error("cannot write {}: {}", path.string(), std::strerror(errno));
}

Path draft_of(const Path& path) { return path.string() + ".part"; }

void write_file(const Path& path, std::string_view content) {
  const Path draft = draft_of(path);
  if (write_all(draft, content, O_TRUNC) && rename(draft.c_str(), path.c_str()) == 0) return;
  const int cause = errno;
  unlink(draft.c_str());
  errno = cause;
  throw write_error(path);
}

void append_file(const Path& path, std::string_view text) {
  if (!write_all(path, text, O_APPEND)) throw write_error(path);
}

void sync_file(const Path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw write_error(path);
  const int cause = fsync(file) == 0 ? 0 : errno;
  close(file);
  errno = cause;
  if (cause != 0 && cause != EINVAL) throw write_error(path);  // some file systems have no such operation
}

std::string csv_text(std::string_view text) {
  std::string field = text::to_utf8(text);
  if (!field.empty() && std::string_view("=+-@\t\r").find(field[0]) != std::string_view::npos &&
      !text::to_number(field))
    field.insert(field.begin(), '\'');
  if (field.find_first_of(",;\"\n\r") == std::string::npos) return field;
  std::string quoted = "\"";
  for (const char c : field) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace splinedyn::io
