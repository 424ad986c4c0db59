// Numbers at the quadrature points of a BoxKernel, in the order of its sweeps.
#pragma once

#include "kernel/box_kernel.hpp"

namespace splinedyn::kernel {

/// Each kind of piece has its own count of numbers at a point. They start at zero.
class PointArray {
 public:
  PointArray(const BoxKernel& kernel, const std::function<int(int kind)>& count) {
    std::ptrdiff_t size = 0;
    kernel.for_each_column([&](const Column& column) {
      const std::ptrdiff_t numbers = count(column.kind);
      tiles_.resize(column.tile + 1);
      tiles_.back() = {size - static_cast<std::ptrdiff_t>(column.first) * numbers, numbers};
      size += column.count * numbers;
    });
    values_.assign(size, 0.0);
  }

  /// Those of point q of a column. The later points of the column follow.
  Simd* at(const Column& column, int q = 0) { return values_.data() + position(column, q); }
  const Simd* at(const Column& column, int q = 0) const { return values_.data() + position(column, q); }

  std::ptrdiff_t count(const Column& column) const { return tiles_[column.tile].count; }

 private:
  struct Tile {
    std::ptrdiff_t shift = 0;  ///< the position that point 0 would have
    std::ptrdiff_t count = 0;
  };

  std::ptrdiff_t position(const Column& column, int q) const {
    const Tile& tile = tiles_[column.tile];
    return tile.shift + static_cast<std::ptrdiff_t>(column.first + q) * tile.count;
  }

  std::vector<Tile> tiles_;
  Buffer<Simd> values_;
};

}  // namespace splinedyn::kernel
