// The inner loop of the products with band matrices.
#pragma once

#include <span>

#include "core/buffer.hpp"
#include "core/unroll.hpp"
#include "spline/band.hpp"

namespace splinedyn::mass {

/// A band matrix by lines: rows, or registers of rows. Each keeps only the diagonals from its first to its last
/// entry, since a band is often wide at a few places alone.
template <class Weight>
class BandLines {
 public:
  struct Line {
    int first = 0;  ///< diagonal
    int taps = 0;
    std::size_t start = 0;  ///< among the weights

    bool operator==(const Line&) const = default;
  };

  /// entry(line, lane, diagonal) gives the weights, for the diagonals up to `width` on either side.
  template <class Entry>
  BandLines(int lines, int width, const Entry& entry) {
    for (int line = 0; line < lines; ++line) {
      const auto is_empty = [&](int diagonal) {
        for (int lane = 0; lane < rows_in_line; ++lane)
          if (entry(line, lane, diagonal) != 0) return false;
        return true;
      };
      int first = -width;
      int last = width;
      while (first <= last && is_empty(first)) ++first;
      while (first <= last && is_empty(last)) --last;

      lines_.push_back({first, last + 1 - first, weights_.size()});
      for (int diagonal = first; diagonal <= last; ++diagonal) {
        double* entries = reinterpret_cast<double*>(&weights_.emplace_back());
        for (int lane = 0; lane < rows_in_line; ++lane) entries[lane] = entry(line, lane, diagonal);
      }
    }
  }

  /// The lines of the rows from `begin` to `end`.
  BandLines(const spline::Band& band, int begin, int end)
      : BandLines((end - begin + rows_in_line - 1) / rows_in_line, band.width(),
                  [&](int line, int lane, int diagonal) {
                    const int row = begin + line * rows_in_line + lane;
                    return band(row, row + diagonal);
                  }) {}

  /// For lines that were made so, in a row that counts from `begin`.
  double entry(int row, int diagonal) const {
    const Line& own = lines_[row / rows_in_line];
    if (diagonal < own.first || diagonal >= own.first + own.taps) return 0;
    return reinterpret_cast<const double*>(&weights_[own.start + diagonal - own.first])[row % rows_in_line];
  }

  /// Whether another has the same weights.
  bool operator==(const BandLines& other) const {
    return lines_ == other.lines_ &&
           std::ranges::equal(std::as_bytes(std::span(weights_)), std::as_bytes(std::span(other.weights_)));
  }

  void prefetch() const { splinedyn::prefetch(weights_.data(), weights_.size()); }

  double mean_taps() const { return static_cast<double>(weights_.size()) / static_cast<double>(lines_.size()); }

  /// Applies one line to `count` columns, which are `gap` apart in x. Its neighbours along a column are `step`
  /// apart. Calls store(column, sum).
  template <class Store>
  void apply(int line, const double* x, std::ptrdiff_t step, std::ptrdiff_t gap, int count,
             const Store& store) const {
    const Line own = lines_[line];
    const Weight* weights = weights_.data() + own.start;
    x += own.first * step;

    // Several sums at once share the weights, and hide the latency of each other.
    constexpr int together = 6;
    for (int column = 0; column < count; column += together) {
      with_constant<together>(std::min(together, count - column), [&](auto size) {
        constexpr int columns = decltype(size)::value;
        std::array<Simd, columns> sums;
        sums.fill(Simd(0.0));
        const double* next = x + column * gap;
        for (int k = 0; k < own.taps; ++k, next += step)
          repeat<columns>(columns, [&](int c) { sums[c] += weights[k] * Simd::load_unaligned(next + c * gap); });
        repeat<columns>(columns, [&](int c) { store(column + c, sums[c]); });
      });
    }
  }

 private:
  static constexpr int rows_in_line = std::is_same_v<Weight, double> ? 1 : lanes;

  std::vector<Line> lines_;
  Buffer<Weight> weights_;
};

}  // namespace splinedyn::mass
