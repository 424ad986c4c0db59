// A CSV file of numbers that grows by whole rows.
#pragma once

#include "analysis/discretization.hpp"
#include "io/files.hpp"

namespace splinedyn::io {

/// Rank 0 writes. All of it is collective.
class History {
 public:
  History(MPI_Comm comm, Path path) : comm_(comm), path_(std::move(path)) {}

  /// Keeps the rows up to this time, and drops those after it, which are to be computed again.
  void continue_from(double time);

  /// The first row gives the names of the columns.
  void add(const analysis::Record& row);

  void sync() const;

 private:
  MPI_Comm comm_;
  Path path_;
  std::string header_;
};

}  // namespace splinedyn::io
