#include "io/names.hpp"

#include <algorithm>
#include <charconv>

#include "io/files.hpp"

namespace splinedyn::io {
namespace {

/// The number that follows the next `separator`, which is taken off the text with it.
std::optional<int> take_number(std::string_view& text, char separator) {
  const std::size_t at = text.find(separator);
  if (at == std::string_view::npos) return std::nullopt;
  text.remove_prefix(at + 1);

  int number = 0;
  const bool read = std::from_chars(text.data(), text.data() + text.size(), number).ec == std::errc();
  if (!read || number < 0 || number > 1'000'000'000) return std::nullopt;
  return number;
}

}  // namespace

std::string name_of(const FrameFile& file) {
  if (file.piece) return fmt::format("{}/frame_{:04}_{}.vtu", fields_name, file.frame, *file.piece);
  return fmt::format("{}/frame_{:04}.pvtu", fields_name, file.frame);
}

std::optional<FrameFile> frame_file(std::string_view name) {
  std::string_view rest = name;
  const std::optional<int> frame = take_number(rest, '_');
  if (!frame) return std::nullopt;

  const FrameFile file{*frame, take_number(rest, '_')};
  if (name_of(file) != name) return std::nullopt;
  return file;
}

std::string run_name(std::size_t run) { return fmt::format("{}/{}", runs_name, run); }

bool is_run_name(std::string_view name) {
  std::string_view rest = name;
  const std::optional<int> run = take_number(rest, '/');
  return run && run_name(*run) == name;
}

bool is_result_name(std::string_view name) {
  constexpr std::array fixed{summary_name, history_name, modes_name,      sweep_name,
                             series_name,  edges_name,   checkpoint_name, shapes_name};
  return std::count(fixed.begin(), fixed.end(), name) > 0 ||
         std::count(plot_names.begin(), plot_names.end(), name) > 0 || frame_file(name);
}

std::string final_name(std::string_view name) {
  if (name.ends_with(draft_ending)) name.remove_suffix(draft_ending.size());
  return std::string(name);
}

}  // namespace splinedyn::io
