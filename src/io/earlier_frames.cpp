#include "io/earlier_frames.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "io/vtk.hpp"

namespace splinedyn::io {
namespace {

/// What is left of one frame.
struct Remains {
  std::optional<double> time;
  int pieces = 0;  ///< that it should have, if that is known
  std::vector<std::string> files;
  std::vector<std::string> whole_pieces;
  bool whole_index = false;
};

/// The value of an attribute in a line of XML. Lines are read one by one, so that damage costs only its own.
std::string_view attribute(std::string_view line, const std::string& name) {
  const std::size_t start = line.find(' ' + name + "=\"");
  if (start == std::string_view::npos) return {};
  line.remove_prefix(start + name.size() + 3);
  const std::size_t end = line.find('"');
  return end == std::string_view::npos ? std::string_view() : line.substr(0, end);
}

std::map<int, Remains> remains_in(const Path& folder) {
  std::map<int, Remains> frames;
  const std::string list = read_part(folder / series_name);
  for (const std::string_view line : text::split(list, {"\n\0", 2})) {
    const std::optional<FrameFile> file = frame_file(attribute(line, "file"));
    if (file) frames[file->frame].time = text::to_number(attribute(line, "timestep"));
  }

  // The record tells of frames that have left no other trace.
  const FileRecord record = read_record(folder);
  for (const auto& [name, marks] : record.files)
    if (const std::optional<FrameFile> file = frame_file(name)) frames.try_emplace(file->frame);

  // With the slash a symbolic link is followed, which does for reading.
  for (const std::string& name : names_in(folder, std::string(fields_name) + '/')) {
    const std::optional<FrameFile> file = frame_file(name);
    if (!file || !starts_as(folder / name, name)) continue;
    Remains& frame = frames[file->frame];
    frame.files.push_back(name);

    if (const std::optional<Stamp> stamp = stamp_in(read_part(folder / name, 0, 512))) {
      frame.time = stamp->time;
      frame.pieces = stamp->pieces;
    }
    if (!is_whole(folder / name, name)) continue;
    if (file->piece)
      frame.whole_pieces.push_back(name);
    else
      frame.whole_index = true;
  }
  return frames;
}

bool has_all_pieces(const Path& folder, int number, const Remains& frame) {
  if (!frame.whole_index) return frame.pieces > 0 && std::ssize(frame.whole_pieces) == frame.pieces;

  const std::string index = read_part(folder / name_of({number, {}}));
  const std::vector<std::string_view> lines = text::split(index, "\n");
  return std::all_of(lines.begin(), lines.end(), [&](std::string_view line) {
    const std::string_view piece = attribute(line, "Source");
    const std::string name = fmt::format("{}/{}", fields_name, piece);
    return piece.empty() || std::count(frame.whole_pieces.begin(), frame.whole_pieces.end(), name) > 0;
  });
}

File index_of(const Path& folder, int number, const Remains& frame) {
  std::vector<std::string> pieces;
  pieces.reserve(frame.whole_pieces.size());
  for (const std::string& name : frame.whole_pieces) pieces.push_back(Path(name).filename());
  const Grid arrays = arrays_in(read_part(folder / frame.whole_pieces[0]));
  return {name_of({number, {}}), pvtu_text(arrays, pieces, {*frame.time, frame.pieces})};
}

/// One more than the last frame that may lie before the checkpoint. A whole frame of unknown time may.
int first_new_frame(const Path& folder, const std::map<int, Remains>& frames, double time) {
  int next = 0;
  for (const auto& [number, frame] : frames) {
    if (frame.time && *frame.time > time) return number;
    if (frame.time || has_all_pieces(folder, number, frame)) next = number + 1;
  }
  return next;
}

std::string numbers_text(const std::vector<int>& numbers) {
  std::vector<std::string> ranges;
  for (std::size_t first = 0; first < numbers.size();) {
    std::size_t last = first;
    while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) ++last;
    ranges.push_back(std::to_string(numbers[first]) + (last > first ? fmt::format(" to {}", numbers[last]) : ""));
    first = last + 1;
  }
  return fmt::format("frame{} {}", numbers.size() > 1 ? "s" : "", text::join(ranges, ", "));
}

std::string warning_of(const Path& folder, const EarlierFrames& found, const std::vector<int>& lost,
                       const std::vector<int>& untimed) {
  std::vector<std::string> parts;
  if (found.has_list && !is_whole(folder / series_name, series_name))
    parts.push_back(fmt::format("{} was damaged or missing, and is made again", series_name));
  for (const File& index : found.rebuilt)
    parts.push_back(fmt::format("{} was damaged or missing, and is made again", index.name));
  if (!lost.empty()) parts.push_back(fmt::format("damaged or missing, and so lost: {}", numbers_text(lost)));
  if (!untimed.empty())
    parts.push_back(
        fmt::format("still in {} but not listed, as the time is lost: {}", fields_name, numbers_text(untimed)));
  return parts.empty() ? "" : fmt::format("in {}, {}", folder.string(), text::join(parts, "; "));
}

}  // namespace

EarlierFrames find_frames(const Path& folder, double time) {
  const std::map<int, Remains> frames = remains_in(folder);
  EarlierFrames found;
  found.next = first_new_frame(folder, frames, time);
  found.has_list = !frames.empty();

  std::vector<int> lost;
  std::vector<int> untimed;
  for (const auto& [number, frame] : frames) {
    if (number >= found.next) {
      found.dropped.insert(found.dropped.end(), frame.files.begin(), frame.files.end());
      continue;
    }

    found.kept.insert(found.kept.end(), frame.whole_pieces.begin(), frame.whole_pieces.end());
    if (frame.whole_index) found.kept.push_back(name_of({number, {}}));

    if (!has_all_pieces(folder, number, frame)) {
      lost.push_back(number);
    } else if (!frame.time) {
      untimed.push_back(number);
    } else {
      found.listed[number] = *frame.time;
      if (!frame.whole_index) found.rebuilt.push_back(index_of(folder, number, frame));
    }
  }
  found.warning = warning_of(folder, found, lost, untimed);
  return found;
}

std::string series_text(const FrameTimes& frames) {
  std::string list = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n <Collection>\n";
  for (const auto& [number, time] : frames)
    list += fmt::format("  <DataSet timestep=\"{}\" file=\"{}\"/>\n", time, name_of({number, {}}));
  return list + " </Collection>\n</VTKFile>\n";
}

}  // namespace splinedyn::io
