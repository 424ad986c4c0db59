// What the gauges read at the quadrature points, element by element.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "kernel/box_kernel.hpp"
#include "physics/gauge.hpp"

namespace splinedyn::stress {

/// An element, or a cell of a face.
struct Place {
  int piece;
  std::array<int, 2> span;
  int cell = -1;
};

/// Calls visit(place) for those of this rank.
void for_each_place(const space::Space& space, const std::function<void(const Place&)>& visit);

/// A rank has those of its own elements and, after `share`, of two more all around.
class Samples {
 public:
  static constexpr int reach = 2;

  /// A sample has the first `width` numbers of a reading.
  Samples(const kernel::BoxKernel& kernel, int width);

  void add(const kernel::Column& column, const physics::Reading<Simd>* readings);

  /// Collective.
  void share();

  int width() const { return width_; }

  /// Those of an element that a box takes: [point along v][point along u][number].
  const double* regular(int piece, int i, int j) const {
    return &windows_[piece].values[windows_[piece].start_of(i, j)];
  }

  /// For each point of a scattered cell: u, v, the weight, and the numbers.
  std::span<const double> scattered(int piece, int cell) const { return scattered_.at({piece, cell}); }
  static constexpr int before_numbers = 3;

 private:
  struct Window {
    space::Rect spans;
    std::size_t block = 0;  ///< the numbers of an element
    std::vector<double> values;

    std::size_t start_of(int i, int j) const { return block * spans.place_of(i, j); }
  };

  /// The spans that a box needs.
  space::Rect around(const space::Box& box) const;
  void pack(int piece, const space::Rect& spans, std::vector<double>& parcel) const;
  void unpack(const double*& next);

  const kernel::BoxKernel& kernel_;
  int width_;
  std::vector<Window> windows_;  ///< for each piece
  std::map<std::pair<int, int>, std::vector<double>> scattered_;
};

}  // namespace splinedyn::stress
