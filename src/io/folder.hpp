// The folder of results, and the names in it.
#pragma once

#include <mpi.h>

#include "io/files.hpp"

namespace splinedyn::io {

inline constexpr int results_format = 1;

inline constexpr const char* summary_name = "summary.json";
inline constexpr const char* history_name = "history.csv";
inline constexpr const char* modes_name = "modes.csv";
inline constexpr const char* sweep_name = "sweep.csv";
inline constexpr const char* runs_name = "runs";
inline constexpr const char* series_name = "fields.pvd";
inline constexpr const char* fields_name = "fields";
inline constexpr const char* edges_name = "edges.vtu";
inline constexpr const char* checkpoint_name = "checkpoint.h5";

/// Makes the folder. Earlier results move into a new subfolder, with a warning, or with `overwrite` are deleted.
/// Collective.
void prepare_folder(MPI_Comm comm, const Path& folder, bool overwrite, const Warn& warn);

/// Makes `folder` hold the history and the fields of the run in `source`, which may be the same. Collective.
void continue_folder(MPI_Comm comm, const Path& source, const Path& folder, bool overwrite, const Warn& warn);

}  // namespace splinedyn::io
