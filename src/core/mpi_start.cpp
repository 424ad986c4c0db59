#include "core/mpi_start.hpp"

#include <mpi.h>
#include <unistd.h>

#include <cstdlib>
#include <string>
#include <string_view>

namespace splinedyn::mpi {
namespace {

// The settings below have other names from version 5 on, which needs no daemon.
#if defined(OPEN_MPI) && OMPI_MAJOR_VERSION < 5
constexpr bool is_open_mpi_4 = true;
#else
constexpr bool is_open_mpi_4 = false;
#endif

/// Launchers and batch systems pass variables to the ranks that they start.
bool may_have_company() {
  for (char** variable = environ; *variable != nullptr; ++variable)
    for (const char* start : {"OMPI_COMM_", "PMI_", "PMIX_", "SLURM_", "ALPS_", "PALS_", "FLUX_", "JSM_"})
      if (std::string_view(*variable).starts_with(start)) return true;
  return false;
}

/// Without their daemons, all single processes would share one scratch folder, and the first to end would remove
/// it under the others. Open MPI removes this one when it ends.
void go_without_daemon() {
  constexpr const char* folder_setting = "OMPI_MCA_orte_top_session_dir";
  if (std::getenv(folder_setting) != nullptr) return;

  for (const char* parent : std::initializer_list<const char*>{std::getenv("TMPDIR"), "/tmp"}) {
    if (parent == nullptr || *parent == 0) continue;
    std::string folder = std::string(parent) + "/splinedyn.XXXXXX";
    if (mkdtemp(folder.data()) == nullptr) continue;
    setenv(folder_setting, folder.c_str(), 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    return;
  }
}

/// With each file that it opens, Open MPI's own I/O prepares a pointer for the ranks to share, which HDF5 never
/// uses. On one machine it takes a semaphore that is named after the file alone. A run that is killed while it
/// holds that leaves every later one waiting for ever. Otherwise each rank makes files among the results. ROMIO
/// does neither. The second setting is for an Open MPI that lacks it.
void prefer_romio() {
  setenv("OMPI_MCA_io_ompio_priority", "1", 0);
  setenv("OMPI_MCA_sharedfp", "^sm", 0);
}

}  // namespace

void start(int& argc, char**& argv) {
  prefer_romio();
  if (is_open_mpi_4 && !may_have_company()) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("HWLOC_PLUGINS_PATH", "", 0);  // those look for graphics cards and network adapters
    go_without_daemon();
  }
  MPI_Init(&argc, &argv);
}

}  // namespace splinedyn::mpi
