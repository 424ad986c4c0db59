// How an analysis hands out its results while it runs. It knows nothing of files.
#pragma once

#include "splinedyn/settings.hpp"
#include "stress/recovery.hpp"
#include "terms/surface_term.hpp"

namespace splinedyn::solvers {

/// The fields at one time, load factor or mode number.
struct Snapshot {
  double time = 0;
  std::vector<std::pair<std::string, Vec>> fields;  ///< the displacement first
  terms::SurfaceTerm* material = nullptr;           ///< for the means over the elements, if they are wanted
  const stress::Recovery* stresses = nullptr;       ///< likewise for those at points
};

/// Every rank makes each call.
struct Observer {
  int frames = 0;  ///< the intervals between the frames that are wanted
  std::function<void(const Snapshot&)> frame{};
  std::function<void(double fraction)> progress = [](double) {};
};

}  // namespace splinedyn::solvers
