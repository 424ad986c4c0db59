// The command line, the case file and the option files that it names, as one list of settings.
#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "app/options/setting.hpp"

namespace splinedyn::app {

struct Invocation {
  std::string command;
  std::string case_file;
  std::vector<Setting> defaults;  ///< from the petscrc files, which everything else overrides
  std::vector<Setting> settings;  ///< a later one overrides an earlier one
  bool help = false;
  std::string help_topic;  ///< the word after -help
  bool version = false;
};

/// PETSc's parser passes over stray words and missing values in silence, so this one comes first. Collective.
Invocation parse_command_line(MPI_Comm comm, const std::vector<std::string>& arguments);

/// The settings of a case file, if there is one, and then of words as on a command line. Collective.
std::vector<Setting> settings_of(MPI_Comm comm, const std::string& case_file,
                                 const std::vector<std::string>& arguments);

/// Whether it stands in ~/.petscrc, which serves the user's other programs too.
bool is_from_home(const Setting& setting);

/// Rank 0 reads the file, and all ranks get its decoded text. Collective.
std::string share_file(MPI_Comm comm, const std::string& path, std::size_t limit);

}  // namespace splinedyn::app
