// What the user sees on the terminal. Only rank 0 prints.
#pragma once

#include <mpi.h>

#include <string>
#include <vector>

namespace splinedyn::app {

using TextTable = std::vector<std::vector<std::string>>;

class Console {
 public:
  /// A silent one only collects the warnings.
  Console(MPI_Comm comm, bool silent);

  void line(const std::string& text);

  /// The first row is the heading.
  void table(const TextTable& rows);

  void warn(const std::string& text);
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// Shows the share of the work that is done and the time that remains, once the work has proved long.
  void progress(double fraction);

  /// Takes the progress off the screen.
  void clear();

 private:
  bool prints_;
  bool terminal_;
  bool showing_ = false;
  double start_time_ = 0, start_fraction_ = -1, shown_time_ = 0;
  std::vector<std::string> warnings_;
};

std::string duration_text(double seconds);

}  // namespace splinedyn::app
