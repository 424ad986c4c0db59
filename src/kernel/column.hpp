// What a kernel hands to its visitors.
#pragma once

#include <functional>

#include "kernel/tiling.hpp"

namespace splinedyn::kernel {

/// A register of the points of a cut cell. Spare lanes repeat the last, with no weight.
struct CellRegister {
  Simd u, v, weight;
};

/// The quadrature points of one element along v, at one point along u of the spans in the lanes. In a `sweep` it
/// may run on through the next few elements. Or else all points of one scattered cell, which then fill the lanes.
struct Column {
  int tile;
  int kind;           ///< a piece that stands for those of all lanes
  const Seat* seats;  ///< for each lane
  int used_lanes;
  int span_v;
  int point_u;
  int count;
  std::size_t first;  ///< the number of the first point among all of the kernel's, in SIMD registers
  const Simd* u;
  const Simd* weight_u;
  const double* v;
  const double* weight_v;
  const Simd* mask;  ///< null, or 0 in the lanes whose elements are not regular and 1 in the others

  const CellRegister* scattered;  ///< null in a box
  int cell;                       ///< its place among the scattered cells of its piece
  int cell_points;

  space::Parameter at(int q, int lane) const {
    if (scattered != nullptr) return {lane_of(scattered[q].u, lane), lane_of(scattered[q].v, lane)};
    return {lane_of(*u, lane), v[q]};
  }

  Simd weight(int q) const {
    if (scattered != nullptr) return scattered[q].weight;
    return (mask != nullptr ? *mask * *weight_u : *weight_u) * weight_v[q];
  }

  /// Clears the lanes that the mask leaves out, even of what is not finite.
  void clear_masked(Simd* numbers, std::size_t size) const {
    for (std::size_t k = 0; k < size; ++k) numbers[k] = xsimd::select(*mask > Simd(0.0), numbers[k], Simd(0.0));
  }
};

/// Gets the fields of a column, laid out as for a law, and leaves the fluxes in their place.
using Visitor = std::function<void(const Column&, Simd* fields)>;

/// Gets the field at point q of a column, and gives the derivatives of the fluxes as AnyLaw::tangent does.
using TangentVisitor = std::function<void(const Column&, int q, const Simd* field, Simd* matrix)>;

/// What a loop does around its visitor.
struct Pass {
  bool reads = false;
  bool writes = false;
  double scale = 1;
};

}  // namespace splinedyn::kernel
