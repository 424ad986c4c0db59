// All that a run needs in order to go on, as views of the run's own data.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "operators/surface_term.hpp"

namespace splinedyn::analysis {

struct Checkpoint {
  std::map<std::string, double*> scalars;          ///< the same on every rank
  std::map<std::string, double*> coefficients;     ///< the entries of this rank
  std::vector<operators::SurfaceTerm*> histories;  ///< those that have any
};

}  // namespace splinedyn::analysis
