// The names in a folder of results, relative to it.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace splinedyn::io {

inline constexpr int results_format = 1;

inline constexpr const char* record_name = ".splinedyn-files";
inline constexpr const char* summary_name = "summary.json";
inline constexpr const char* history_name = "history.csv";
inline constexpr const char* modes_name = "modes.csv";
inline constexpr const char* shapes_name = "shapes.jsonl";
inline constexpr const char* sweep_name = "sweep.csv";
inline constexpr const char* runs_name = "runs";
inline constexpr const char* series_name = "fields.pvd";
inline constexpr const char* fields_name = "fields";
inline constexpr const char* edges_name = "edges.vtu";
inline constexpr const char* checkpoint_name = "checkpoint.h5";
inline constexpr std::array plot_names{"history.png",  "deflection.png",  "shape.png",
                                       "spectrum.png", "convergence.png", "stress.png"};

/// A file with the data of a frame or, without a piece, their index. Today there is only piece 0, but the first
/// release wrote one for each rank.
struct FrameFile {
  int frame = 0;
  std::optional<int> piece;
};

std::string name_of(const FrameFile& file);
std::optional<FrameFile> frame_file(std::string_view name);

/// The folder of one run of a sweep.
std::string run_name(std::size_t run);
bool is_run_name(std::string_view name);

/// Whether splinedyn ever gives a file this name. No such name leads out of the folder.
bool is_result_name(std::string_view name);

/// The name of the file that a draft is to become. Any other name stays as it is.
std::string final_name(std::string_view name);

}  // namespace splinedyn::io
