#include "app/commands/item_order.hpp"

#include <algorithm>

#include "app/options/schema.hpp"
#include "core/mpi.hpp"
#include "core/text.hpp"
#include "io/csv.hpp"
#include "io/file_record.hpp"
#include "io/history.hpp"

namespace splinedyn::app {
namespace {

/// How the options of a kind of item start, and how its columns do.
constexpr std::array<std::array<std::string_view, 2>, 3> kinds{
    {{"bc_", "reaction_"}, {"contact_", "contact_"}, {"probe_", ""}}};

/// The first column of the item that a setting belongs to. `columns` are in lower case.
std::optional<std::size_t> column_of(const Setting& setting, const std::vector<std::string>& columns) {
  const std::optional<Match> match = match_option(setting.key);
  if (!match || match->name.empty()) return std::nullopt;

  for (const auto& [option_start, column_start] : kinds) {
    if (!match->spec->pattern.starts_with(option_start)) continue;
    for (const char* component : {"_x", ""}) {
      const std::string name = io::csv_text(fmt::format("{}{}{}", column_start, match->name, component));
      const auto found = std::find(columns.begin(), columns.end(), text::lower(name));
      if (found != columns.end()) return found - columns.begin();
    }
  }
  return std::nullopt;
}

/// A summary without a record beside it has its options sorted, so that only the history or the case knows more.
void require_known_order(MPI_Comm comm, const io::Path& source, const Options& options) {
  const std::vector<std::string> obstacles = options.names("contact_");
  const std::string summary = source / io::summary_name;
  const auto recalled = [&](const Setting& setting) { return setting.origin == summary; };
  if (obstacles.size() < 2 || std::none_of(options.all().begin(), options.all().end(), recalled)) return;

  mpi::on_root(comm, [&] {
    if (io::read_record(source).writer.empty())
      throw option_error("restart", "the order of the obstacles is lost with {}; give the case file of the run",
                         (source / io::history_name).string());
  });
}

}  // namespace

void restore_item_order(MPI_Comm comm, const io::Path& source, Options& options) {
  std::vector<std::string> columns = io::history_columns(comm, source);
  if (columns.empty()) return require_known_order(comm, source, options);
  for (std::string& column : columns) column = text::lower(column);

  // The settings that have a column change places among themselves.
  const std::vector<Setting> given = options.all();
  std::vector<std::size_t> places;
  std::vector<std::pair<std::size_t, std::size_t>> by_column;
  for (std::size_t k = 0; k < given.size(); ++k) {
    const std::optional<std::size_t> column = column_of(given[k], columns);
    if (!column) continue;
    places.push_back(k);
    by_column.emplace_back(*column, k);
  }
  std::sort(by_column.begin(), by_column.end());

  std::vector<Setting> ordered = given;
  for (std::size_t k = 0; k < places.size(); ++k) ordered[places[k]] = given[by_column[k].second];
  options = Options(ordered);
}

}  // namespace splinedyn::app
