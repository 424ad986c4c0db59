// VTK's XML format for unstructured grids.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace splinedyn::io {

struct Array {
  std::string name;
  int components = 1;
  std::vector<double> values;
};

/// Lines or quadrilaterals.
struct Grid {
  int corners = 4;
  std::vector<double> points;
  std::vector<std::int32_t> cells;
  std::vector<Array> point_data;
  std::vector<Array> cell_data;  ///< stored in single precision
};

/// The text of a .vtu file, with the arrays in base 64.
std::string vtu_text(const Grid& grid);

/// The text of a .pvtu file for pieces that have the arrays of this grid.
std::string pvtu_text(const Grid& grid, const std::vector<std::string>& pieces);

}  // namespace splinedyn::io
