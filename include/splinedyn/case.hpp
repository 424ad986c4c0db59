// Reads a case file into plain data.
#pragma once

#include <string>
#include <vector>

#include "splinedyn/problem.hpp"
#include "splinedyn/settings.hpp"

namespace splinedyn {

struct Case {
  Problem problem;
  DynamicsSettings dynamics;
  ModesSettings modes;
  StaticsSettings statics;
};

struct CaseOptions {
  /// Words as on a command line, which override the file.
  std::vector<std::string> arguments{};

  /// The options of PETSc's solvers go into its database under this prefix, unless they are there already.
  std::string prefix{};

  /// Further values for the option `model`.
  std::vector<Model> models{};

  /// Without it, rank 0 prints the warnings.
  Warn warn{};
};

/// Checks the problem as the program does, so that an Error names the file and the line. With an empty path, the
/// arguments are all. Collective.
Case read_case(MPI_Comm comm, const std::string& path, const CaseOptions& options = {});

}  // namespace splinedyn
