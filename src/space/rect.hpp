// Rectangles of indices, and arrays over them.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace splinedyn::space {

/// The indices begin[d] to end[d] - 1 in each direction d.
struct Rect {
  std::array<int, 2> begin{};
  std::array<int, 2> end{};

  static Rect of(int i, int j) { return {{i, j}, {i + 1, j + 1}}; }

  int size(int d) const { return end[d] - begin[d]; }
  bool empty() const { return size(0) <= 0 || size(1) <= 0; }
  std::size_t area() const { return empty() ? 0 : static_cast<std::size_t>(size(0)) * size(1); }
  bool contains(int i, int j) const { return i >= begin[0] && i < end[0] && j >= begin[1] && j < end[1]; }
  bool operator==(const Rect&) const = default;

  /// The number of an index among those of the rectangle, with i fastest.
  int place_of(int i, int j) const { return (j - begin[1]) * size(0) + i - begin[0]; }

  Rect grown(const std::array<int, 2>& by) const {
    return {{begin[0] - by[0], begin[1] - by[1]}, {end[0] + by[0], end[1] + by[1]}};
  }
};

inline Rect intersection(const Rect& a, const Rect& b) {
  return {{std::max(a.begin[0], b.begin[0]), std::max(a.begin[1], b.begin[1])},
          {std::min(a.end[0], b.end[0]), std::min(a.end[1], b.end[1])}};
}

inline Rect hull(const Rect& a, const Rect& b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  return {{std::min(a.begin[0], b.begin[0]), std::min(a.begin[1], b.begin[1])},
          {std::max(a.end[0], b.end[0]), std::max(a.end[1], b.end[1])}};
}

/// Where the coefficients of a rectangle of one piece lie in an array: i fastest, then the component, then j.
struct Window {
  int piece = 0;
  Rect rect;
  int components = 1;
  int stride = 0;  ///< between consecutive components
  std::ptrdiff_t start = 0;

  std::ptrdiff_t row_stride() const { return static_cast<std::ptrdiff_t>(stride) * components; }
  std::ptrdiff_t size() const { return row_stride() * rect.size(1); }
  std::ptrdiff_t offset(int i, int j, int c = 0) const {
    return start + (j - rect.begin[1]) * row_stride() + static_cast<std::ptrdiff_t>(c) * stride +
           (i - rect.begin[0]);
  }
};

}  // namespace splinedyn::space
