// All that a run needs in order to go on, by name.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "kernel/point_values.hpp"

namespace splinedyn::terms {

inline constexpr int checkpoint_format = 4;

/// Each part of a run describes itself in it. To write, that is all. To read, the description gives the names and
/// the sizes, the file fills them in, and each part restores itself.
struct Checkpoint {
  /// Format 1 numbers the histories, those of the obstacles first, and has fewer scalars. Formats 1 and 2 have a
  /// dataset for each piece. Formats 1 to 3 lack the peak stress.
  int format = checkpoint_format;

  std::map<std::string, double> scalars;        ///< the same on every rank
  std::map<std::string, double*> coefficients;  ///< a view of the entries of this rank
  std::map<std::string, kernel::PointValues> histories;

  /// Of any length. Each rank writes its part, and reads all parts.
  std::map<std::string, std::vector<double>> lists;

  /// The name of a history in this format.
  std::string key(const std::string& name, int position) const {
    return format == 1 ? "history_" + std::to_string(position) : name;
  }
};

}  // namespace splinedyn::terms
