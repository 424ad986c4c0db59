// Fields and rows of CSV files.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace splinedyn::io {

/// A CSV field that every reader takes as the same text: quoted where needed, and never a spreadsheet formula.
std::string csv_text(std::string_view text);

/// Takes the first row off the text, and returns its fields as they are written, quotes included. If the row is
/// cut off or has zero bytes, there are no fields and the text stays.
std::vector<std::string> take_csv_row(std::string_view& text);

}  // namespace splinedyn::io
