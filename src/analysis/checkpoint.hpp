// All that a run needs in order to go on, by name.
#pragma once

#include <map>
#include <string>

#include "operators/point_values.hpp"

namespace splinedyn::analysis {

inline constexpr int checkpoint_format = 2;

/// The parts of a run describe themselves in it. For reading, that gives the names and the sizes.
struct Checkpoint {
  int format =
      checkpoint_format;  ///< format 1 numbers the histories, those of the obstacles first, and has fewer scalars
  std::map<std::string, double> scalars;        ///< the same on every rank
  std::map<std::string, double*> coefficients;  ///< a view of the entries of this rank
  std::map<std::string, operators::PointValues> histories;
};

}  // namespace splinedyn::analysis
