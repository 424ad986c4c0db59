// Which files in a folder are splinedyn's, and the two ways to put them out of the way. Nothing here communicates.
#pragma once

#include "io/file_record.hpp"

namespace splinedyn::io {

/// The names that a command may write.
struct Needs {
  std::vector<std::string> files;
  int first_frame = 0;
  int frames = 0;                      ///< the most that it writes
  std::size_t runs = 0;                ///< of a sweep. The frames are then those of each run,
  std::vector<std::string> run_files;  ///< and so are these files.
  std::vector<Path> inputs;            ///< files and folders that it reads, which stay whoever wrote them
};

/// The files that the record lists, and that are still what it says.
struct Inventory {
  Path folder;
  std::string name;  ///< of a run of a sweep
  FileRecord record;
  std::map<std::string, Mark> files;
  std::vector<std::string> drafts;
  std::vector<Inventory> runs;
  std::vector<std::string> inputs;  ///< that would otherwise be among the files
};

/// It only reads.
Inventory survey(const Path& folder, const std::vector<Path>& inputs);

/// Throws if a name that is needed is taken by something that is not in the inventory.
void require_free_names(const Inventory& inventory, const Needs& needs);

/// The lines of a record that list the inventory, without its drafts.
std::string lines_of(const Inventory& inventory);

bool has_results(const Inventory& inventory);

void delete_drafts(const Inventory& inventory);

/// Deletes the files, and the folders that splinedyn made for them if nothing else is in those. The record stays.
void delete_results(const Inventory& inventory);

/// The same, but that the files move to a new folder, which gets a record of them.
void move_results(const Inventory& inventory, const Path& shelf);

}  // namespace splinedyn::io
