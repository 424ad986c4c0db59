// Writing files so that a failure is reported and never leaves half of one. Nothing here communicates, and nothing
// here knows whose a file is: results are written through `Folder`.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"

namespace splinedyn::io {

using Path = std::filesystem::path;

inline constexpr std::string_view draft_ending = ".part";

/// A failure to write, with its cause.
class WriteError : public Error {
 public:
  WriteError(const Path& path, int cause);
  std::error_code code() const { return code_; }

 private:
  std::error_code code_;
};

/// The error for an operation on a file that has just set errno.
WriteError write_error(const Path& path);

/// The name under which a file is written before it is complete.
Path draft_of(const Path& path);

/// These three do not follow a symbolic link, which takes a name but is neither a file nor a folder.
bool is_taken(const Path& path);
bool is_plain_file(const Path& path);
bool is_plain_folder(const Path& path);

/// The names in a subfolder, each with the subfolder before it, sorted. A symbolic link has none.
std::vector<std::string> names_in(const Path& folder, const std::string& subfolder);

/// Up to `count` bytes from `offset` on. A file that cannot be read has none.
std::string read_part(const Path& path, std::uint64_t offset = 0, std::uint64_t count = UINT64_MAX);

/// When the content of a file goes to the disk.
enum class Sync { before_rename, later };

/// Replaces the file at once, or leaves it as it was. Its draft must not exist. The new name is on the disk only
/// after `sync_file` of the folder.
void write_file(const Path& path, std::string_view content, Sync sync);

/// The three steps of that. Several processes may take the second. After a failure of it or of the third, the
/// caller deletes the draft.
void start_draft(const Path& path);
void write_to_draft(const Path& path, std::uint64_t offset, std::string_view content, Sync sync);
void finish_draft(const Path& path);

/// Adds the text to a file that exists, whole or not at all. `check` may throw. It is called with the file open,
/// so that the text cannot go to another file that takes the name afterwards.
void append_file(const Path& path, std::string_view text, const std::function<void()>& check);

/// Waits until a file, or the names in a folder, are on the disk.
void sync_file(const Path& path);

/// Makes a folder and its parents, and waits until those that are new are on the disk.
void make_folders(const Path& folder);

}  // namespace splinedyn::io
