// The number types that a physical law is evaluated with.
#pragma once

#include <xsimd/xsimd.hpp>

#include "splinedyn/config.hpp"

namespace splinedyn {

/// One value for each of `lanes` quadrature points.
using Simd = xsimd::batch<double>;
inline constexpr int lanes = static_cast<int>(Simd::size);
static_assert(lanes == library_lanes, "Compile with the instruction set of the splinedyn library.");

/// A value with its derivative in one direction. A law evaluated on these yields its tangent.
struct Dual {
  Simd value;
  Simd slope;

  Dual() = default;
  Dual(Simd x, Simd dx) : value(x), slope(dx) {}
  Dual(Simd constant) : value(constant), slope(0.0) {}
  Dual(double constant) : value(constant), slope(0.0) {}

  friend Dual operator-(const Dual& a) { return {-a.value, -a.slope}; }
  friend Dual operator+(const Dual& a, const Dual& b) { return {a.value + b.value, a.slope + b.slope}; }
  friend Dual operator-(const Dual& a, const Dual& b) { return {a.value - b.value, a.slope - b.slope}; }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return {a.value * b.value, a.slope * b.value + a.value * b.slope};
  }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const Simd quotient = a.value / b.value;
    return {quotient, (a.slope - quotient * b.slope) / b.value};
  }
  friend Dual sqrt(const Dual& a) {
    const Simd root = xsimd::sqrt(a.value);
    return {root, 0.5 * a.slope / root};
  }
  friend Dual select(const Simd::batch_bool_type& mask, const Dual& a, const Dual& b) {
    return {xsimd::select(mask, a.value, b.value), xsimd::select(mask, a.slope, b.slope)};
  }
};

/// The value without any derivative, for comparisons.
inline Simd value_of(const Simd& x) { return x; }
inline Simd value_of(const Dual& x) { return x.value; }

}  // namespace splinedyn
