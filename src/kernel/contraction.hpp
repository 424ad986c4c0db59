// The four univariate contractions of the sum-factorized kernel.
//
// A SIMD lane is a span along u. At one quadrature point of those spans, the coefficients contract to lines along
// v: lines[3 r + d] is u-derivative d of row r, where the rows count components fastest. The lines then contract
// to the fields at the points of an element along v: fields[(6 q + entry) components + c].
#pragma once

#include "splinedyn/jet.hpp"
#include "splinedyn/numbers.hpp"

namespace splinedyn::kernel {

/// Memory to ask for while a contraction computes: four addresses, `step` bytes apart, for each point and
/// component. The data of a large model then arrives at the pace of the arithmetic. Asked for in bursts, it would
/// not.
struct Prefetch {
  const char* next;
  std::ptrdiff_t step;

  static constexpr int addresses = 4;
};

/// Function k of the spans in the lanes has the coefficients at first + r * row + k * function in row r.
struct Coefficients {
  const double* first;
  int row;
  int function;
};

/// Consecutive elements along v.
struct Extent {
  short components;
  short points;  ///< of one element
  short elements;
};

/// Each takes the number n of functions on a span. Tables hold [derivative][function], for each point in turn.
struct Contractions {
  void (*to_lines)(int n, int rows, Coefficients coefficients, const Simd* table, Simd* lines);
  void (*to_points)(int n, Extent extent, const Simd* lines, const double* table, Simd* fields, Prefetch ahead);
  /// Adds to the lines.
  void (*from_points)(int n, Extent extent, const Simd* fluxes, const double* table, Simd* lines, Prefetch ahead);
  /// Adds to sums[n r + k], the share of function k of each span in row r, and clears the lines.
  void (*from_lines)(int n, int rows, Simd* lines, const Simd* table, Simd* sums);
};

/// The versions that are compiled for these degrees and derivatives.
Contractions contractions_for(int degree_u, int degree_v, Orders reads, Orders writes);

}  // namespace splinedyn::kernel
