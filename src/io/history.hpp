// A CSV file of numbers that grows by whole rows. Its columns are known by their names, not by their order.
#pragma once

#include "io/folder.hpp"
#include "splinedyn/settings.hpp"

namespace splinedyn::io {

/// Rank 0 writes. All of it is collective.
class History {
 public:
  History(Folder& folder, Warn warn) : folder_(folder), warn_(std::move(warn)) {}

  /// Starts with the rows that a folder has up to this time, but for those that a crash has damaged. The rows
  /// after it are to be computed again.
  void continue_from(const Path& source, double time);

  /// A column that the file lacks is added to it, with nan in the earlier rows.
  void add(const Record& row);

 private:
  std::string fit_columns(const std::vector<std::string>& names);
  void rewrite(std::string_view rows);
  void tell(std::string warning) const;

  Folder& folder_;
  Warn warn_;
  bool fitted_ = false;               ///< whether it has the columns of this run
  std::vector<std::string> columns_;  ///< as the file spells them
  std::vector<std::size_t> places_;   ///< of each value of a row, among them
  std::vector<std::string> earlier_;  ///< the rows that were taken over, until the columns are fitted
};

/// The columns of the history in a folder, as the file spells them, or none if they are lost. Collective.
std::vector<std::string> history_columns(MPI_Comm comm, const Path& folder);

}  // namespace splinedyn::io
