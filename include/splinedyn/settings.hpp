// How a problem is to be solved, as plain data.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace splinedyn {

/// A row of the history, with the columns of docs/results.md.
using Record = std::vector<std::pair<std::string, double>>;

/// Every rank calls it with the same row.
using RowHandler = std::function<void(const Record&)>;

struct DynamicsSettings {
  std::optional<double> max_time{};
  std::optional<int> max_steps{};
  std::optional<double> dt{};  ///< by default automatic
  double safety = 0.85;        ///< the share of the critical step that the automatic step takes
  int rows = 500;
  bool reactions = false;
  RowHandler on_row{};
};

struct ModesSettings {
  std::optional<int> count{};  ///< by default 10, or all that there are
  bool all = false;
};

struct StaticsSettings {
  bool linear = false;  ///< the kinematics
  int steps = 10;
  RowHandler on_row{};
};

}  // namespace splinedyn
