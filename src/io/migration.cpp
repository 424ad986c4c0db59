#include "io/migration.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/limits.hpp"
#include "io/csv.hpp"
#include "io/names.hpp"

namespace splinedyn::io {
namespace {

using namespace std::string_view_literals;

/// The command that has left results in a folder.
struct Origin {
  std::string command;
  bool ended = false;
  bool has_summary = false;
  std::size_t runs = 0;
};

std::optional<Origin> origin_of(const Path& folder) {
  const Path path = folder / summary_name;
  const bool may_be_summary = starts_as(path, summary_name);
  const auto summary = nlohmann::json::parse(may_be_summary ? read_part(path) : "", nullptr, false);
  const auto has_text = [&](const char* key) { return summary.contains(key) && summary[key].is_string(); };
  if (has_text("version") && has_text("command") && has_text("status") && summary.contains("ranks")) {
    const bool has_runs = summary.contains("runs") && summary["runs"].is_number_unsigned();
    return Origin{summary["command"], summary["status"] != "running", true,
                  has_runs ? summary["runs"].get<std::size_t>() : 0};
  }

  const Path checkpoint = folder / checkpoint_name;
  if (!is_plain_file(checkpoint) || !read_part(checkpoint, 0, 64).starts_with("splinedyn checkpoint "))
    return std::nullopt;
  return Origin{"run", false, may_be_summary && summary.is_discarded(), 0};
}

/// The files that a command writes, and the plots that are drawn of them.
std::vector<std::string> names_of(const Origin& origin, const Path& folder) {
  const std::map<std::string, std::vector<std::string>> by_command{
      {"run", {history_name, checkpoint_name, "history.png", "deflection.png"}},
      {"static", {history_name, "history.png", "deflection.png"}},
      {"modes", {modes_name, shapes_name, "spectrum.png"}},
      {"buckle", {modes_name, shapes_name, "spectrum.png"}},
      {"info", {edges_name}},
      {"sweep", {sweep_name, "convergence.png"}}};
  if (!by_command.contains(origin.command)) return {};

  std::vector<std::string> names = by_command.at(origin.command);
  names.emplace_back(summary_name);
  if (origin.command == "sweep") return names;

  names.insert(names.end(), {series_name, "shape.png", "stress.png"});
  for (const std::string& name : names_in(folder, fields_name))
    if (frame_file(final_name(name))) names.push_back(final_name(name));
  return names;
}

/// splinedyn-plot draws with Matplotlib, 770 pixels wide at 110 to the inch.
bool is_plot(const Path& path) {
  const std::string head = read_part(path, 0, 256);
  const auto has = [&](std::string_view part) { return head.find(part) != std::string::npos; };
  return has("IHDR\0\0\x03\x02"sv) && has("Software\0Matplotlib"sv) && has("pHYs\0\0\x10\xEB"sv);
}

/// Whether nothing but numbers follows the heading.
bool is_history(const Path& path) {
  const std::string content = read_part(path);
  std::string_view rows = content;
  const std::vector<std::string> columns = take_csv_row(rows);
  if (!columns.empty()) return are_rows(rows, columns.size());
  return true;  // a crash has left less than the heading
}

bool is_recognised(const Path& path, const std::string& name) {
  if (!starts_as(path, name)) return false;
  if (name.ends_with(".png")) return is_plot(path);
  if (name == history_name) return is_history(path);

  const std::string head = read_part(path, 0, 4096);
  const std::string heading = head.substr(0, head.find('\n'));
  if (name == sweep_name) return heading.find(",status,") != std::string::npos || head.empty() || head[0] == '\0';
  return true;
}

}  // namespace

void add_recognised_files(const Path& folder, FileRecord& record) {
  const std::optional<Origin> origin = origin_of(folder);
  if (!origin) return;

  for (const std::string& name : names_of(*origin, folder)) {
    if (record.closed && record.files.contains(name)) continue;  // the record knows better
    const Path path = folder / name;
    const bool has_draft = !origin->ended && is_recognised(draft_of(path), name);
    if (has_draft) {
      record.files[name].push_back(mark_of_file(draft_of(path)));
      record.drafted.insert(name);
    }

    const bool has_file = name == summary_name ? origin->has_summary : is_recognised(path, name);
    if (has_file) record.files[name].push_back(mark_of_file(path));
    if ((has_file || has_draft) && frame_file(name)) record.folders.insert(fields_name);
  }

  for (std::size_t run = 0; run < std::min<std::size_t>(origin->runs, limits::sweep_runs); ++run) {
    record.runs.insert(run_name(run));
    record.folders.insert({runs_name, run_name(run)});
  }
}

}  // namespace splinedyn::io
