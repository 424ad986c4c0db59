#include "io/file_record.hpp"

#include <unistd.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "io/names.hpp"

namespace splinedyn::io {
namespace {

using Json = nlohmann::ordered_json;

std::string line_of(const Json& entry) {
  return entry.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

Json file_entry(const std::string& name, const Mark& mark) {
  Json entry{{"file", name}, {"bytes", mark.bytes}, {"sums", mark.sums}};
  if (!mark.columns.empty()) entry["columns"] = mark.columns;
  return entry;
}

void read_file_entry(const Json& entry, FileRecord& record) {
  const std::string name = entry.at("file");
  if (!is_result_name(name)) return record.strange.push_back(name);

  Mark mark{entry.at("bytes"), entry.at("sums"), entry.value("columns", std::vector<std::string>())};
  if (entry.contains("settled"))
    record.files[name].clear();
  else
    record.drafted.insert(name);
  record.files[name].push_back(std::move(mark));
}

void read_entry(const Json& entry, const Path& path, FileRecord& record) {
  if (entry.contains("splinedyn_files")) {
    if (const int format = entry.at("splinedyn_files"); format > record_format)
      throw input_error("{} is a record of format {}, and this release reads up to format {}", path.string(),
                        format, record_format);
    record.writer = entry.at("writer");
  } else if (entry.contains("file")) {
    read_file_entry(entry, record);
  } else if (entry.contains("closed")) {
    record.closed = true;
    record.drafted.clear();
  } else if (entry.contains("run")) {
    const std::string name = entry.at("run");
    if (!is_run_name(name)) return record.strange.push_back(name);
    record.runs.insert(name);
  } else {
    const std::string name = entry.at("folder");
    if (name != fields_name && name != runs_name && !is_run_name(name)) return record.strange.push_back(name);
    record.folders.insert(name);
  }
}

}  // namespace

FileRecord read_record(const Path& folder) {
  FileRecord record;
  const Path path = folder / record_name;
  if (!starts_as(path, record_name)) return record;

  const std::string content = read_part(path);
  record.intact = content.ends_with('\n');
  for (const std::string_view line : text::split(content, "\n")) {
    try {
      if (!line.empty()) read_entry(Json::parse(line), path, record);
    } catch (const Json::exception&) {
      record.intact = false;
    }
  }
  return record;
}

std::string new_writer() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("process {} on {} at {}", getpid(), host.data(),
                     std::chrono::system_clock::now().time_since_epoch().count());
}

std::string heading_line(const std::string& writer) {
  return line_of({{"splinedyn_files", record_format}, {"writer", writer}});
}

std::string file_line(const std::string& name, const Mark& mark) { return line_of(file_entry(name, mark)); }

std::string settled_line(const std::string& name, const Mark& mark) {
  Json entry = file_entry(name, mark);
  entry["settled"] = true;
  return line_of(entry);
}

std::string folder_line(const std::string& name) { return line_of({{"folder", name}}); }
std::string run_line(const std::string& name) { return line_of({{"run", name}}); }
std::string closing_line() { return line_of({{"closed", true}}); }

void write_record(const Path& folder, std::string_view lines) {
  const Path path = folder / record_name;
  if (starts_as(draft_of(path), record_name)) std::filesystem::remove(draft_of(path));
  write_file(path, lines, Sync::before_rename);
  sync_file(folder);
}

}  // namespace splinedyn::io
