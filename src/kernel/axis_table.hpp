// The basis functions of some spans of one direction, at their quadrature points.
#pragma once

#include "core/buffer.hpp"
#include "space/piece_space.hpp"

namespace splinedyn::kernel {

/// Number is Simd along u, where the table has one row with a span in each lane. It is double along v, where each
/// span is a row. A separable weight of the functions is part of the table. Empty spans and spare lanes have zero
/// weights and functions.
template <class Number>
struct AxisTable {
  int functions;      ///< on a span
  int points;         ///< on a span
  Buffer<Number> at;  ///< [row][point]
  Buffer<Number> weight;
  Buffer<Number> trial;  ///< [row][point][derivative 0 to 2][function]
  Buffer<Number> test;   ///< the same, times the quadrature weight

  AxisTable(int function_count, int point_count, int rows);

  /// `place` is the lane along u, and the row along v.
  void enter(int place, const space::PieceSpace& piece, space::Test tested, int span, const spline::Rule& rule);

  std::size_t point(int row, int q = 0) const { return static_cast<std::size_t>(row) * points + q; }
  std::size_t table(int row, int q = 0) const { return point(row, q) * 3 * functions; }

  /// Any order in which only identical tables tie.
  bool operator<(const AxisTable& other) const;
};

}  // namespace splinedyn::kernel
