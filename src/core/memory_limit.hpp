// How much memory the system lets this process have.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <istream>

namespace splinedyn {

struct GroupLimit {
  double bytes;
  std::string group;  ///< the folder of the control group that sets it
};

/// The lowest limit of the control groups in `membership`, a text like /proc/self/cgroup, and of their parents.
/// `root` is where they are mounted. The bytes are infinite if there is none.
GroupLimit control_group_limit(std::istream& membership, const std::filesystem::path& root);

/// The bytes that this process has to itself, without the libraries that it shares.
double memory_in_use();

/// The bytes that every rank may count on: its share of the machine, or of the limit of its job. Collective.
double memory_per_rank(MPI_Comm comm);

}  // namespace splinedyn
