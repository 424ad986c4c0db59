// Tables of two columns, as a spreadsheet or a person writes them.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace splinedyn::app {

struct Table {
  std::vector<std::array<double, 2>> rows;  ///< the first column ascends; two rows that share it are a step
  std::vector<int> lines;

  /// Linear between the rows, and constant beyond them. At a step it has the later value.
  double operator()(double x) const;
};

/// `text` is as text::decode leaves it. Commas, semicolons or white space part the columns. Titles above the
/// numbers, comments after # and empty rows are passed over.
Table parse_table(std::string_view text, const std::string& name);

}  // namespace splinedyn::app
