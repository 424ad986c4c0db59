// The folder of results while a command writes to it. Every result goes through here, and so into the record of
// the folder before it reaches the disk.
#pragma once

#include <mpi.h>

#include <functional>

#include "io/inventory.hpp"
#include "io/names.hpp"

namespace splinedyn::io {

struct File {
  std::string name;
  std::string content;
};

/// What becomes of the results that a folder holds.
enum class Earlier { shelved, deleted, continued };

/// All of it is collective. The arguments count on rank 0, unless said otherwise.
class Folder {
 public:
  /// It touches nothing yet.
  Folder(MPI_Comm comm, Path path) : comm_(comm), path_(std::move(path)) {}
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  MPI_Comm comm() const { return comm_; }
  const Path& path() const { return path_; }

  /// Whether another path leads to this folder.
  bool is(const Path& other) const;

  /// Makes the folder, or takes it over. If another command is at work in it, or a name that is needed is taken by
  /// a file that is not splinedyn's, it throws and has touched nothing.
  void open(const Needs& needs, Earlier earlier, const Warn& warn);

  /// Writes or replaces a file. When this returns it is on the disk, as is all that was written before it.
  void write(const std::string& name, std::string_view content);

  /// The same for the checkpoint, which the ranks write together, to the path that `fill` is given.
  void write_checkpoint(const std::function<void(const Path& draft)>& fill);

  /// Writes the file of which each rank has a `part`, and then the lists. New frames go to the disk in a batch,
  /// with the next call of one of the two above.
  void add_frame(const File& part, const std::vector<File>& lists);
  void add(const std::vector<File>& lists);

  /// Likewise for files of another folder.
  void copy(const Path& source, const std::vector<std::string>& names);

  /// Deletes those of the files that were splinedyn's when the folder was opened.
  void remove(const std::vector<std::string>& names);

  /// Writes or replaces the history, to which rows can then be added.
  void start_history(const std::vector<std::string>& columns, std::string_view content);
  void add_rows(std::string_view rows);

  /// Notes that the command has ended.
  void close();

 private:
  void lock();
  std::vector<std::string> take_over(const Needs& needs, Earlier earlier);
  void sync();

  // These do not communicate.
  bool has_own_record() const;
  void require_own_record() const;
  void require_own_file(const std::string& name) const;
  void enter(std::string_view lines) const;
  std::string line_for(const std::string& name, const Mark& mark);
  std::string lines_for(const std::vector<File>& files);
  void put(const std::vector<File>& lists);
  void replace(const std::string& name, std::string_view content, const Mark& mark);

  MPI_Comm comm_;
  Path path_;
  int lock_ = -1;
  std::string heading_;                             ///< of the record, while it is this command's
  std::map<std::string, std::vector<Mark>> marks_;  ///< of the files that may be replaced
  std::set<std::string> unsynced_;                  ///< the files of this rank that wait for the next batch
  std::uint64_t history_bytes_ = 0;
  bool checkpoint_entered_ = false;
};

}  // namespace splinedyn::io
