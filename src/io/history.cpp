#include "io/history.hpp"

#include <algorithm>

#include "core/mpi.hpp"
#include "core/text.hpp"
#include "io/csv.hpp"

namespace splinedyn::io {
namespace {

/// What the record of a folder says of its history. One that was only recognised has no columns there, and its
/// length is that after any damage.
std::optional<Mark> recorded_mark(const Path& folder) {
  const FileRecord record = read_record(folder);
  if (!record.files.contains(history_name)) return std::nullopt;

  const Mark& mark = record.files.at(history_name).back();
  if (mark.columns.empty()) return std::nullopt;
  return mark;
}

/// Takes the heading off the text. If it is damaged, the record may have it.
std::vector<std::string> take_columns(std::string_view& text, const std::optional<Mark>& mark) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  std::vector<std::string> columns = take_csv_row(text);
  const bool of_a_run = std::count(columns.begin(), columns.end(), "kinetic_energy") > 0 && columns[0] == "time";
  if (of_a_run) return columns;
  return mark ? mark->columns : std::vector<std::string>();
}

/// The time of a whole row. Without `columns`, any number of them will do.
std::optional<double> time_of(std::string_view line, std::size_t columns) {
  const std::size_t commas = std::count(line.begin(), line.end(), ',');
  const bool whole = line.find('\0') == std::string_view::npos && (columns == 0 || commas + 1 == columns);
  if (!whole) return std::nullopt;
  return text::to_number(line.substr(0, line.find(',')));
}

/// The rows of a history up to some time.
struct Salvage {
  std::vector<std::string> columns;
  std::vector<std::string> rows;
  std::vector<std::string> gaps;  ///< the times between which rows are lost
};

Salvage salvage(const Path& folder, double end) {
  const std::string content = read_part(folder / history_name);
  const std::optional<Mark> mark = recorded_mark(folder);
  std::string_view rest = content;
  Salvage found{take_columns(rest, mark), {}, {}};

  std::vector<std::string_view> lines = text::split(rest, "\n");
  const std::size_t whole_bytes = content.size() - lines.back().size();
  const bool cut_in_a_row = !lines.back().empty();
  lines.pop_back();

  double last = 0;
  double longest_interval = 0;
  bool in_gap = false;
  bool reaches_end = false;
  const auto note_gap = [&](double until) { found.gaps.push_back(fmt::format("{:.6g} and {:.6g}", last, until)); };
  for (const std::string_view line : lines) {
    const std::optional<double> time = time_of(text::trim(line), found.columns.size());
    in_gap = in_gap || !time;
    if (!time) continue;
    reaches_end = *time >= end;
    if (*time > end) break;

    if (std::exchange(in_gap, false)) note_gap(*time);
    longest_interval = std::max(longest_interval, *time - last);
    last = *time;
    found.rows.emplace_back(text::trim(line));
  }

  // The record knows how much was saved. Without it, only the spacing of the rows tells that some are missing.
  const bool ends_early = longest_interval > 0 && end - last > longest_interval;
  const bool cut_off = mark ? whole_bytes < mark->bytes : cut_in_a_row || ends_early;
  if (last < end && (in_gap || found.rows.empty() || (cut_off && !reaches_end))) note_gap(end);
  return found;
}

std::vector<std::string> names_of(const Record& row) {
  std::vector<std::string> names;
  std::set<std::string> seen;
  for (const auto& [name, value] : row) {
    if (!seen.insert(name).second)
      throw input_error("two columns of the history are named {}; rename the probe", text::quoted(name));
    names.push_back(csv_text(name));
  }
  return names;
}

/// The position of a name among the columns, or their number. Letter case does not count in an option, and so it
/// counts here only where a column is spelt as another of the `names`.
std::size_t place_of(const std::string& name, const std::vector<std::string>& columns,
                     const std::vector<std::string>& names) {
  auto found = std::find(columns.begin(), columns.end(), name);
  if (found == columns.end())
    found = std::find_if(columns.begin(), columns.end(), [&](const std::string& column) {
      return text::lower(column) == text::lower(name) && std::count(names.begin(), names.end(), column) == 0;
    });
  return found - columns.begin();
}

}  // namespace

void History::tell(std::string warning) const {
  mpi::broadcast(folder_.comm(), warning);
  if (!warning.empty()) warn_(warning);
}

void History::rewrite(std::string_view rows) {
  std::string content = text::join(columns_, ",") + '\n';
  for (const std::string& row : earlier_) content.append(row).push_back('\n');
  folder_.start_history(columns_, content.append(rows));
}

void History::continue_from(const Path& source, double time) {
  std::string warning;
  mpi::on_root(folder_.comm(), [&] {
    Salvage found = salvage(source, time);
    columns_ = std::move(found.columns);
    earlier_ = std::move(found.rows);
    if (!found.gaps.empty())
      warning = fmt::format("{} is damaged or missing: its rows between the times {} are lost",
                            (source / history_name).string(), text::join(found.gaps, ", and between "));
  });
  tell(warning);

  const bool has_columns = mpi::max(folder_.comm(), columns_.empty() ? 0 : 1) > 0;
  if (has_columns) rewrite("");
}

/// Finds the place of each name, and adds the columns that are missing. Returns a warning, if there is cause.
std::string History::fit_columns(const std::vector<std::string>& names) {
  const std::string path = (folder_.path() / history_name).string();
  std::string warning;
  if (columns_.empty()) {
    columns_ = names;
    if (!earlier_.empty())
      warning = fmt::format("the heading of {} is lost; its rows are taken to have the columns of this run", path);
    std::erase_if(earlier_, [&](const std::string& row) { return !time_of(row, names.size()); });
  }

  std::vector<std::string> unmatched;
  for (const std::string& name : names) {
    places_.push_back(place_of(name, columns_, names));
    if (places_.back() < columns_.size()) continue;
    columns_.push_back(name);
    unmatched.push_back(name);
    for (std::string& row : earlier_) row += ",nan";
  }
  for (std::size_t k = 0; k < columns_.size(); ++k)
    if (std::count(places_.begin(), places_.end(), k) == 0) unmatched.push_back(columns_[k]);

  if (unmatched.empty()) return warning;
  return fmt::format("in {}, only the rows before or after the restart have values for {}; the others have nan",
                     path, text::join(unmatched, ", "));
}

void History::add(const Record& row) {
  const bool first = !std::exchange(fitted_, true);
  std::string warning;
  std::string line;
  const std::size_t known_columns = columns_.size();
  mpi::on_root(folder_.comm(), [&] {
    if (first) warning = fit_columns(names_of(row));
    if (row.size() != places_.size()) throw system_error("the columns of the history have changed in the run");

    std::vector<std::string> values(columns_.size(), "nan");
    for (std::size_t k = 0; k < row.size(); ++k) values[places_[k]] = fmt::format("{}", row[k].second + 0.0);
    line = text::join(values, ",") + '\n';
  });
  if (!first) return folder_.add_rows(line);

  tell(warning);
  const bool new_columns = mpi::any(folder_.comm(), columns_.size() > known_columns);
  if (new_columns)
    rewrite(line);
  else
    folder_.add_rows(line);
  earlier_ = {};
}

std::vector<std::string> history_columns(MPI_Comm comm, const Path& folder) {
  std::string heading;
  mpi::on_root(comm, [&] {
    const std::string start = read_part(folder / history_name, 0, 1 << 24);
    std::string_view rest = start;
    const std::vector<std::string> columns = take_columns(rest, recorded_mark(folder));
    if (!columns.empty()) heading = text::join(columns, ",") + '\n';
  });
  mpi::broadcast(comm, heading);

  std::string_view row = heading;
  return take_csv_row(row);
}

}  // namespace splinedyn::io
