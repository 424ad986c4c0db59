// The basis functions of one direction of a box, at its quadrature points.
#pragma once

#include "core/buffer.hpp"
#include "space/piece_space.hpp"

namespace splinedyn::kernel {

/// Number is Simd along u, where a group is one span a lane, and double along v, where it is one span. A separable
/// weight of the functions is part of the table. Empty spans and spare lanes have zero weights and functions.
template <class Number>
struct AxisTable {
  int functions = 0;  ///< on a span
  int points = 0;     ///< on a span
  Buffer<Number> at;  ///< [group][point]
  Buffer<Number> weight;
  Buffer<Number> trial;  ///< [group][point][derivative 0 to 2][function]
  Buffer<Number> test;   ///< the same, times the quadrature weight

  AxisTable(const space::PieceSpace& piece, space::Test tested, int direction, const space::Rect& spans,
            const spline::Rule& rule);

  std::size_t point(int group, int q = 0) const { return static_cast<std::size_t>(group) * points + q; }
  std::size_t table(int group, int q = 0) const { return point(group, q) * 3 * functions; }
};

}  // namespace splinedyn::kernel
