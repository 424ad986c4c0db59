// Telling a file that splinedyn wrote, or what a crash has left of it, from another file under the same name.
//
// Only the content counts, since a folder may have been copied. A crash leaves a file empty, cut off, or with runs
// of zero bytes; what comes before the damage is as it was written.
#pragma once

#include "io/files.hpp"

namespace splinedyn::io {

/// No more is read of a file, so that a folder of large frames is surveyed quickly.
inline constexpr std::uint64_t marked_bytes = 1 << 20;

/// What is kept of a file in order to know it again.
struct Mark {
  std::uint64_t bytes = 0;

  /// FNV-1a of the first 1, 2, 4, ... bytes and then of all, up to 1 MiB, with 8 hexadecimal digits each.
  std::string sums;

  /// Of a table that may have grown by rows of numbers since.
  std::vector<std::string> columns;
};

Mark mark_of(std::string_view content);
Mark mark_of_file(const Path& path);

/// Whether the file is the one of the mark, whole or damaged. `name` is that of a result, and gives its kind.
bool matches(const Path& path, const std::string& name, const Mark& mark);

/// Whether the file starts as splinedyn starts all files of this name, as far as it is undamaged.
bool starts_as(const Path& path, const std::string& name);

/// Whether it also ends as they do, and shows no damage at either end.
bool is_whole(const Path& path, const std::string& name);

/// Whether the text has nothing but rows of so many numbers, whole or damaged.
bool are_rows(std::string_view text, std::size_t columns);

}  // namespace splinedyn::io
