// A file of text whose parts the ranks write side by side, in their order.
#pragma once

#include <mpi.h>

#include "io/mark.hpp"

namespace splinedyn::io {

/// Adds spaces up to a whole number of pages of memory. Over NFS, two machines must not write to the same page.
void fill_pages(std::string& part);

/// All of it is collective.
class JointFile {
 public:
  /// It keeps a view of the part.
  JointFile(MPI_Comm comm, std::string_view part);

  /// On rank 0.
  Mark mark() const;

  /// As `write_file` with Sync::later. Each rank has to sync the file for its own part.
  void write(const Path& path) const;

 private:
  MPI_Comm comm_;
  std::string_view part_;
  std::uint64_t offset_;
};

}  // namespace splinedyn::io
