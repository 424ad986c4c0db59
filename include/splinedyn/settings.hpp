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
  bool stresses = true;  ///< whether their peak is tracked
};

struct StaticsSettings {
  enum class Path { load, arc_length, time };

  bool linear = false;  ///< the kinematics
  int steps = 10;
  RowHandler on_row{};
  Path path = Path::load;
  std::optional<double> max_time{};          ///< the end of a path in time
  int max_points = 1000;                     ///< of an arc
  std::optional<double> max_displacement{};  ///< at which an arc ends
  bool stresses = true;
};

struct ModesSettings {
  std::optional<int> count{};  ///< by default 10, or all that there are
  bool all = false;
  std::optional<StaticsSettings> preload{};  ///< how the state is found about which the structure vibrates
};

}  // namespace splinedyn
