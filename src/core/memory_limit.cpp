#include "core/memory_limit.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>

#include "core/checksum.hpp"
#include "core/mpi.hpp"
#include "core/petsc.hpp"
#include "core/text.hpp"

namespace splinedyn {
namespace {

/// Slurm states it in MiB, for the node or for each processor. 0 stands for all there is.
double slurm_limit() {
  const auto number = [](const char* name) {
    const char* value = std::getenv(name);
    return text::to_number(value != nullptr ? value : "").value_or(0);
  };
  const double of_node = number("SLURM_MEM_PER_NODE");
  const double mebibytes = of_node > 0 ? of_node : number("SLURM_MEM_PER_CPU") * number("SLURM_CPUS_ON_NODE");
  return mebibytes > 0 ? std::ldexp(mebibytes, 20) : std::numeric_limits<double>::infinity();
}

struct Usage {
  double mapped, own;
};

Usage usage() {
  double mapped = 0, resident = 0, shared = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident >> shared;
  const auto page = static_cast<double>(sysconf(_SC_PAGE_SIZE));
  return {mapped * page, (resident - shared) * page};
}

/// OpenBLAS maps a large buffer at its first use, and waits without end if there is no room for it then.
bool make_blas_take_its_buffer(double room) {
  constexpr double buffer = 140e6;
  static bool taken = false;
  if (taken || room < buffer) return taken;

  double entry = 1;
  petsc::Matrix matrix;
  petsc::check(MatCreateSeqDense(PETSC_COMM_SELF, 1, 1, &entry, matrix.out()));
  petsc::check(MatLUFactor(matrix, nullptr, nullptr, nullptr));
  return taken = true;
}

/// What `ulimit -v` leaves, after the libraries and all else that is mapped but takes no memory of its own.
double address_space_limit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
    return std::numeric_limits<double>::infinity();
  const auto bytes = static_cast<double>(limit.rlim_cur);
  if (!make_blas_take_its_buffer(bytes - usage().mapped)) return 0;
  const Usage now = usage();
  return bytes - now.mapped + now.own;
}

}  // namespace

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

double memory_in_use() { return usage().own; }

double memory_per_rank(MPI_Comm comm) {
  std::ifstream membership("/proc/self/cgroup");
  const GroupLimit limit = control_group_limit(membership, "/sys/fs/cgroup");

  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const std::vector<std::uint64_t> groups = mpi::join(node, std::vector{checksum(limit.group)});
  MPI_Comm_free(&node);

  const double machine =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  const double bytes =
      std::min(std::min(machine, slurm_limit()) / static_cast<double>(groups.size()),
               limit.bytes / static_cast<double>(std::ranges::count(groups, checksum(limit.group))));
  return -mpi::max(comm, -std::min(bytes, address_space_limit()));
}

}  // namespace splinedyn
