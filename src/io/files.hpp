// Writing files so that a failure is reported and never leaves half of one. Nothing here communicates.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "core/error.hpp"

namespace splinedyn::io {

using Path = std::filesystem::path;

/// The error for an operation on a file that has just set errno.
Error write_error(const Path& path);

/// The name under which a file is written before it is complete.
Path draft_of(const Path& path);

/// Replaces the file at once, or leaves it as it was.
void write_file(const Path& path, std::string_view content);

/// Adds the text whole, or not at all.
void append_file(const Path& path, std::string_view text);

/// Waits until a file or folder is on the disk.
void sync_file(const Path& path);

/// A CSV field that every reader takes as the same text: quoted where needed, and never a spreadsheet formula.
std::string csv_text(std::string_view text);

}  // namespace splinedyn::io
