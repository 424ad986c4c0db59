#include "core/memory_limit.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "core/checksum.hpp"
#include "core/mpi.hpp"
#include "core/text.hpp"

namespace splinedyn {

// A line is "0::/path" in version 2 of the control groups, and "4:memory:/path" in version 1. Slurm limits a job,
// and puts each of its tasks into a group some levels below.
GroupLimit control_group_limit(std::istream& membership, const std::filesystem::path& root) {
  GroupLimit least{std::numeric_limits<double>::infinity(), ""};
  for (std::string line; std::getline(membership, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    const bool unified = controllers.empty();
    if (!unified && std::ranges::count(text::split(controllers, ","), "memory") == 0) continue;

    for (std::filesystem::path group = line.substr(second + 1);; group = group.parent_path()) {
      const std::filesystem::path folder = (unified ? root : root / "memory") / group.relative_path();
      double bytes = 0;
      if (std::ifstream(folder / (unified ? "memory.max" : "memory.limit_in_bytes")) >> bytes &&
          bytes <= least.bytes)
        least = {bytes, folder.string()};
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

double memory_per_rank(MPI_Comm comm) {
  std::ifstream membership("/proc/self/cgroup");
  const GroupLimit limit = control_group_limit(membership, "/sys/fs/cgroup");

  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const std::vector<std::uint64_t> groups = mpi::join(node, std::vector{checksum(limit.group)});
  MPI_Comm_free(&node);

  const double machine =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  double bytes = std::min(machine / static_cast<double>(groups.size()),
                          limit.bytes / static_cast<double>(std::ranges::count(groups, checksum(limit.group))));
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur != RLIM_INFINITY)
    bytes = std::min(bytes, static_cast<double>(address_space.rlim_cur));
  return -mpi::max(comm, -bytes);
}

}  // namespace splinedyn
