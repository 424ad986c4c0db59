// Arrays aligned for SIMD loads.
#pragma once

#include <vector>

#include "splinedyn/numbers.hpp"

namespace splinedyn {

template <class T>
using Buffer = std::vector<T, xsimd::aligned_allocator<T, 64>>;

inline int round_up_to_lanes(int n) { return (n + lanes - 1) / lanes * lanes; }

inline double& lane_of(Simd& x, int lane) { return reinterpret_cast<double*>(&x)[lane]; }
inline double lane_of(const Simd& x, int lane) { return reinterpret_cast<const double*>(&x)[lane]; }

inline double sum_of_lanes(const Simd& x) {
#if XSIMD_VERSION_MAJOR >= 9
  return xsimd::reduce_add(x);
#else
  return xsimd::hadd(x);
#endif
}

inline double dot_product(const double* a, const double* b, std::size_t size) {
  Simd sums = 0.0;
  std::size_t k = 0;
  for (; k + lanes <= size; k += lanes) sums += Simd::load_unaligned(a + k) * Simd::load_unaligned(b + k);
  double sum = sum_of_lanes(sums);
  for (; k < size; ++k) sum += a[k] * b[k];
  return sum;
}

/// y += scale * x.
inline void add_scaled(double scale, const double* __restrict x, double* __restrict y, std::size_t size) {
  for (std::size_t k = 0; k < size; ++k) y[k] += scale * x[k];
}

}  // namespace splinedyn
