// How an analysis hands out its results while it runs. It knows nothing of files.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "analysis/discretization.hpp"
#include "operators/surface_term.hpp"

namespace splinedyn::analysis {

/// The fields at one time, load factor or mode number.
struct Snapshot {
  double time = 0;
  std::vector<std::pair<std::string, Vec>> fields;  ///< the displacement first
  operators::SurfaceTerm* material = nullptr;       ///< for the stress resultants, if they are wanted
};

/// Every rank makes each call.
struct Observer {
  std::function<void(const Record&)> row;
  std::function<void(const Snapshot&)> frame;
  std::function<void(double fraction)> progress;
  Warn warn;
};

}  // namespace splinedyn::analysis
