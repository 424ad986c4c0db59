#include "app/case/table.hpp"

#include <algorithm>
#include <cctype>

#include "core/error.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

/// The cells of a row, without empty ones at its ends. A comma parts them only if nothing else does.
std::vector<std::string_view> cells_of(std::string_view line) {
  std::vector<std::string_view> cells = text::words(line);
  const auto loose_comma = [](std::string_view cell) { return cell.starts_with(',') || cell.ends_with(','); };
  if (line.find(';') != std::string_view::npos)
    cells = text::split(line, ";");
  else if (cells.size() < 2 || std::any_of(cells.begin(), cells.end(), loose_comma))
    cells = text::split(line, ",");
  for (std::string_view& cell : cells) {
    cell = text::trim(cell);
    if (cell.size() >= 2 && cell.starts_with('"') && cell.ends_with('"'))
      cell = text::trim(cell.substr(1, cell.size() - 2));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  while (!cells.empty() && cells.front().empty()) cells.erase(cells.begin());
  return cells;
}

/// A row of data with a slip in it must not pass for a title.
bool is_title(std::string_view line, const std::vector<std::string_view>& cells) {
  const std::string_view first = cells[0];
  const bool numeric = first.find_first_of("0123456789") < 3 && first.find_first_not_of("0123456789+-.,\"") > 0 &&
                       first.find(' ') == std::string_view::npos;
  const auto ends_in_number = [](const std::vector<std::string_view>& parts) {
    return parts.size() == 2 && text::to_number(parts[1]);
  };
  const auto is_word = [](std::string_view cell) {
    return cell.size() > 1 &&
           std::all_of(cell.begin(), cell.end(), [](unsigned char c) { return std::isalpha(c); });
  };
  if (cells.size() > 2 && std::count_if(cells.begin(), cells.end(), is_word) > 1) return true;
  return !numeric && !ends_in_number(cells) && !ends_in_number(text::split(line, ",;\t"));
}

/// The error of a spreadsheet, such as #N/A or #DIV/0!, starts no comment.
std::string_view without_comment(std::string_view line) {
  const std::size_t mark = line.find('#');
  if (mark == std::string_view::npos) return line;
  const std::string_view word = line.substr(mark, line.find_first_of(" \t,;", mark) - mark);
  return word == "#N/A" || (word.size() > 3 && (word.ends_with('!') || word.ends_with('?')))
             ? line
             : line.substr(0, mark);
}

/// The number of the last line that is clearly a title and has no row of data above it, or 0. Lines above it are
/// titles too, however much they look like data with a slip.
int last_heading(const std::vector<std::string_view>& lines) {
  int heading = 0;
  for (int number = 1; number <= std::ssize(lines); ++number) {
    const std::string_view line = without_comment(lines[number - 1]);
    const std::vector<std::string_view> cells = cells_of(line);
    if (cells.empty()) continue;
    if (std::all_of(cells.begin(), cells.end(), [](std::string_view cell) { return text::to_number(cell); }))
      break;
    if (is_title(line, cells)) heading = number;
  }
  return heading;
}

/// A comma within a number is likely only where a row is longer than the one above it.
Error column_error(const std::string& place, std::string_view line, std::size_t columns, std::size_t above) {
  if (columns < 2) return input_error("{}: a table has 2 columns, and this row has 1", place);

  std::string advice = "remove the other columns";
  if (above == 2 && line.find(',') != std::string_view::npos) {
    const bool has_point = line.find('.') != std::string_view::npos;
    advice += has_point ? ", or any thousands separator" : ", or any decimal comma";
  }
  return input_error("{}: a table has 2 columns, and this row has {}; {}", place, columns, advice);
}

void require_order(const Table& table, double x, const std::string& place) {
  const std::size_t count = table.rows.size();
  if (count > 0 && x < table.rows.back()[0])
    throw input_error("{}: the first column is not monotonic: {} follows {}", place, x, table.rows.back()[0]);
  if (count > 1 && x == table.rows[count - 2][0])
    throw input_error("{}: this is the third row at {}, and a step has two; are digits missing?", place, x);
}

}  // namespace

double Table::operator()(double x) const {
  const auto next =
      std::upper_bound(rows.begin(), rows.end(), x, [](double value, const auto& row) { return value < row[0]; });
  if (next == rows.begin() || next == rows.end()) return (next == rows.begin() ? rows.front() : rows.back())[1];
  const std::array<double, 2>& a = next[-1];
  return a[1] + ((*next)[1] - a[1]) * (x - a[0]) / ((*next)[0] - a[0]);
}

Table parse_table(std::string_view content, const std::string& name) {
  Table table;
  int number = 0;
  std::size_t columns_above = 0;
  const std::vector<std::string_view> lines = text::split(content, "\n");
  const int heading = last_heading(lines);
  for (const std::string_view whole_line : lines) {
    ++number;
    const std::string_view line = without_comment(whole_line);
    const std::vector<std::string_view> cells = cells_of(line);
    if (cells.empty()) continue;
    const std::string place = fmt::format("{}:{}", name, number);

    if (number <= heading) {
      if (number == heading && cells.size() == 2 &&
          (text::lower(cells[1]) == "t" || text::lower(cells[1]).starts_with("time")))
        throw input_error("{}: the time must be the first column", place);
      columns_above = cells.size();
      continue;
    }
    if (cells.size() != 2) throw column_error(place, line, cells.size(), columns_above);
    columns_above = 2;

    std::array<double, 2> row{};
    for (int k = 0; k < 2; ++k) {
      const std::optional<double> value = text::to_number(cells[k]);
      if (!value) throw input_error("{}: {}", place, text::not_a_number(cells[k]));
      row[k] = *value;
    }
    require_order(table, row[0], place);
    table.rows.push_back(row);
    table.lines.push_back(number);
  }
  if (table.rows.empty()) throw input_error("{}: the table has no rows of numbers", name);
  return table;
}

}  // namespace splinedyn::app
