#include "io/mark.hpp"

#include <algorithm>
#include <bit>

#include "core/text.hpp"
#include "io/names.hpp"

namespace splinedyn::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t sum_digits = 8;

/// How all files of one kind start, in one of a few ways, and end.
struct Outline {
  std::vector<std::string> starts;
  std::string_view end;
};

Outline outline_of(const std::string& name) {
  const auto vtk = [](const char* type, const char* rest) {
    return Outline{{fmt::format("<?xml version=\"1.0\"?>\n<VTKFile type=\"{}\" version=\"1.0\"{}", type, rest)},
                   "</VTKFile>"};
  };
  constexpr const char* binary = " byte_order=\"LittleEndian\" header_type=\"UInt64\">\n <";

  if (name == record_name) return {{"{\"splinedyn_files\":"}, ""};
  if (name == summary_name) return {{"{\n  \"format_version\": "}, "\n}"};
  if (name == checkpoint_name) return {{"splinedyn checkpoint "}, ""};
  if (name == history_name)
    return {{"time,kinetic_energy,strain_energy,external_work", "load_factor,strain_energy,external_work",
             "time,strain_energy,external_work"},
            ""};
  if (name == shapes_name) return {{"{\"splinedyn_shapes\":"}, "{\"end\":true}"};
  if (name == modes_name)
    return {{"mode,eigenvalue,eigenvalue_imag,frequency_hz,residual", "mode,buckling_factor,residual"}, ""};
  if (name == sweep_name) return {{"run,"}, ""};
  if (name == series_name) return vtk("Collection", ">\n <Collection>\n");
  if (name.ends_with(".pvtu")) return vtk("PUnstructuredGrid", binary);
  if (name.ends_with(".vtu")) return vtk("UnstructuredGrid", binary);
  return {{"\x89PNG\r\n"}, "IEND\xAE\x42\x60\x82"};
}

std::string sums_of(std::string_view bytes) {
  std::string sums;
  std::uint32_t sum = 2166136261U;
  for (std::size_t k = 0; k < bytes.size(); ++k) {
    sum = (sum ^ static_cast<unsigned char>(bytes[k])) * 16777619U;
    if (std::has_single_bit(k + 1)) sums += fmt::format("{:08x}", sum);
  }
  return sums + fmt::format("{:08x}", sum);
}

/// What comes before the first run of zeros. Wide characters and the numbers in a picture have shorter runs.
std::string_view before_damage(std::string_view bytes) {
  bytes = bytes.substr(0, bytes.find("\0\0\0\0\0\0\0\0"sv));
  return bytes.substr(0, bytes.find_last_not_of('\0') + 1);
}

bool has_start(std::string_view sound, const Outline& outline) {
  return std::any_of(outline.starts.begin(), outline.starts.end(), [&](const std::string& start) {
    return sound.starts_with(start) || start.starts_with(sound);
  });
}

/// The last block of a file.
std::string tail_of(const Path& path) {
  constexpr std::uint64_t block = 4096;
  const std::uint64_t size = std::filesystem::file_size(path);
  return read_part(path, size - std::min(size, block));
}

bool has_end(std::string_view tail, const Outline& outline) {
  return !outline.end.empty() && tail.substr(0, tail.find_last_not_of("\r\n") + 1).ends_with(outline.end);
}

/// The start of a plain file that can be read.
std::optional<std::string> head_of(const Path& path, std::uint64_t bytes) {
  if (!is_plain_file(path)) return std::nullopt;
  std::string head = read_part(path, 0, bytes);
  if (head.empty() && std::filesystem::file_size(path) > 0) return std::nullopt;
  return head;
}

/// Whether all that follows the marked bytes is the rows of a table, or zeros.
bool has_own_rest(const Path& path, const Mark& mark) {
  if (!mark.columns.empty()) return are_rows(read_part(path, mark.bytes), mark.columns.size());
  return read_part(path, mark.bytes, marked_bytes).find_first_not_of('\0') == std::string::npos;
}

}  // namespace

Mark mark_of(std::string_view content) { return {content.size(), sums_of(content.substr(0, marked_bytes)), {}}; }

Mark mark_of_file(const Path& path) {
  return {std::filesystem::file_size(path), sums_of(read_part(path, 0, marked_bytes)), {}};
}

bool matches(const Path& path, const std::string& name, const Mark& mark) {
  // A checkpoint names its writer itself, and one that the user has put back from a copy is as good.
  if (name == checkpoint_name) return starts_as(path, name);

  const std::uint64_t marked = std::min(mark.bytes, marked_bytes);
  const std::optional<std::string> head = head_of(path, marked);
  if (!head || !has_own_rest(path, mark)) return false;

  const Outline outline = outline_of(name);
  const bool shorter = std::filesystem::file_size(path) < mark.bytes;
  if (shorter && has_end(tail_of(path), outline)) return false;  // edited, and not cut off
  if (sums_of(*head) == mark.sums) return true;

  const std::string_view sound = before_damage(*head);
  const std::string sums = sums_of(sound);
  const bool damaged = sound.size() < marked;
  return damaged && has_start(sound, outline) && mark.sums.starts_with(sums.substr(0, sums.size() - sum_digits));
}

bool starts_as(const Path& path, const std::string& name) {
  const std::optional<std::string> head = head_of(path, 512);
  return head && has_start(before_damage(*head), outline_of(name));
}

bool is_whole(const Path& path, const std::string& name) {
  if (!std::filesystem::is_regular_file(path)) return false;
  const Outline outline = outline_of(name);
  const std::string head = read_part(path, 0, marked_bytes);
  const std::string tail = tail_of(path);
  const bool has_zeros = head.find('\0') != std::string::npos || tail.find('\0') != std::string::npos;
  return !has_zeros && has_start(head, outline) && has_end(tail, outline);
}

bool are_rows(std::string_view text, std::size_t columns) {
  if (text.find_first_not_of("0123456789,\n.e+-infa\r\0"sv) != std::string_view::npos) return false;

  std::vector<std::string_view> lines = text::split(text, "\n");
  lines.pop_back();  // empty, or cut off
  return std::all_of(lines.begin(), lines.end(), [&](std::string_view line) {
    const std::size_t commas = std::count(line.begin(), line.end(), ',');
    return commas + 1 == columns || line.find('\0') != std::string_view::npos;
  });
}

}  // namespace splinedyn::io
