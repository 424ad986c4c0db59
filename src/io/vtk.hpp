// VTK's XML format for unstructured grids.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace splinedyn::io {

struct Array {
  std::string name;
  int components = 1;
  std::vector<double> values;
  bool single = false;  ///< whether it is stored in single precision at points too
};

/// Lines or quadrilaterals.
struct Grid {
  int corners = 4;
  std::vector<double> points;
  std::vector<std::int32_t> cells;
  std::vector<Array> point_data;
  std::vector<Array> cell_data;  ///< stored in single precision
};

/// What each file of a frame says of the whole, in a comment, so that a lost list or index can be made again.
struct Stamp {
  double time = 0;
  int pieces = 0;  ///< files
};

/// The text of a .vtu file, with the arrays in base 64.
std::string vtu_text(const Grid& grid, const std::optional<Stamp>& stamp = {});

/// A part of such a text, with the grid as one of its pieces. The first part has the start, and the last the end.
std::string vtu_part(const Grid& grid, const Stamp& stamp, bool first, bool last);

/// The text of a .pvtu file for pieces that have the arrays of this grid.
std::string pvtu_text(const Grid& grid, const std::vector<std::string>& pieces, const Stamp& stamp);

/// From the start of either text.
std::optional<Stamp> stamp_in(std::string_view text);

/// The arrays of a .vtu file, without their values.
Grid arrays_in(std::string_view text);

}  // namespace splinedyn::io
