// The record of the files that splinedyn has written in a folder: a JSON object on each line, added to before a
// file is written. splinedyn-plot adds to it too. Nothing here communicates.
#pragma once

#include <map>
#include <set>

#include "io/mark.hpp"

namespace splinedyn::io {

inline constexpr int record_format = 1;

/// What a record says, whatever has become of the files since.
struct FileRecord {
  std::map<std::string, std::vector<Mark>> files;  ///< each content that a file may have, the newest last
  std::set<std::string> drafted;                   ///< the files whose draft may be left
  std::set<std::string> folders;                   ///< that splinedyn made
  std::set<std::string> runs;                      ///< folders with a record of their own
  std::vector<std::string> strange;                ///< names that no result has, which are ignored
  std::string writer;                              ///< the process that began it; empty if there is no record
  bool closed = false;                             ///< whether that process came to an end
  bool intact = false;                             ///< whether it exists, and every line is whole
};

/// Throws if it is of a later format.
FileRecord read_record(const Path& folder);

/// A text that no other command has, on any machine.
std::string new_writer();

/// The lines of a record.
std::string heading_line(const std::string& writer);
std::string file_line(const std::string& name, const Mark& mark);
std::string settled_line(const std::string& name, const Mark& mark);  ///< voids the earlier marks of the file
std::string folder_line(const std::string& name);
std::string run_line(const std::string& name);
std::string closing_line();  ///< no draft is left

/// Replaces the record, and waits until it is on the disk.
void write_record(const Path& folder, std::string_view lines);

}  // namespace splinedyn::io
