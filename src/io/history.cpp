#include "io/history.hpp"

#include <limits>
#include <set>

#include "core/text.hpp"

namespace splinedyn::io {

void History::continue_from(double time) {
  mpi::on_root(comm_, [&] {
    const std::string content =
        text::decode(text::read_file(path_, std::numeric_limits<std::size_t>::max()), path_);
    std::vector<std::string_view> lines = text::split(content, "\n");
    lines.pop_back();  // empty, or cut off
    if (lines.size() < 2)
      throw input_error("{}: the history of the run is missing from this file", path_.string());
    header_ = lines[0];
    std::string kept = header_ + '\n';
    for (std::size_t k = 1; k < lines.size(); ++k) {
      const std::optional<double> at = text::to_number(lines[k].substr(0, lines[k].find(',')));
      if (!at) throw input_error("{}:{}: this row is damaged", path_.string(), k + 1);
      if (*at > time) break;
      kept.append(lines[k]).push_back('\n');
    }
    write_file(path_, kept);
  });
}

void History::add(const analysis::Record& row) {
  mpi::on_root(comm_, [&] {
    std::vector<std::string> names;
    std::vector<std::string> values;
    std::set<std::string> seen;
    for (const auto& [name, value] : row) {
      if (!seen.insert(name).second)
        throw input_error("two columns of the history are named {}; rename the probe", text::quoted(name));
      names.push_back(csv_text(name));
      values.push_back(fmt::format("{}", value + 0.0));
    }
    const std::string header = text::join(names, ",");
    if (!header_.empty() && header != header_)
      throw input_error("{}: the columns are not those of this run", path_.string());
    append_file(path_, (header_.empty() ? header + '\n' : "") + text::join(values, ",") + '\n');
    header_ = header;
  });
}

void History::sync() const {
  mpi::on_root(comm_, [&] { sync_file(path_); });
}

}  // namespace splinedyn::io
