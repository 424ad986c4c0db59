// Arrays aligned for SIMD loads.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <vector>

#include "splinedyn/numbers.hpp"

namespace splinedyn {

/// Aligned to a cache line. A large block is put on huge pages, where the system has them.
void* allocate_aligned(std::size_t bytes);

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class U>
  AlignedAllocator(const AlignedAllocator<U>&) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
  void deallocate(T* block, std::size_t) { std::free(block); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <class T>
using Buffer = std::vector<T, AlignedAllocator<T>>;

/// Keeps the compiler from loading a value again at each of its uses.
inline Simd in_register(Simd x) {
#if defined(__x86_64__)
  Simd::register_type raw = x;
  asm("" : "+v"(raw));
  return raw;
#else
  return x;
#endif
}

/// Asks for memory that is soon to be read. The processor does that by itself only for long, even streams.
template <class T>
void prefetch(const T* items, std::size_t count) {
  constexpr std::size_t cache_line = 64;
  for (std::size_t byte = 0; byte < count * sizeof(T); byte += cache_line)
    __builtin_prefetch(reinterpret_cast<const char*>(items) + byte, 0, 2);
}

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

/// y = x, without a call, which would take longer than a short row does.
inline void copy_row(const double* __restrict x, double* __restrict y, int size) {
  if (size < lanes) {
    for (int k = 0; k < lanes - 1; ++k)
      if (k < size) y[k] = x[k];
    return;
  }
  for (int k = 0; k < size; k += lanes) {
    const int first = std::min(k, size - lanes);
    Simd::load_unaligned(x + first).store_unaligned(y + first);
  }
}

/// y += x, without the preparations that a compiler makes for a long row.
inline void add_row(const double* __restrict x, double* __restrict y, int size) {
  int k = 0;
  for (; k + lanes <= size; k += lanes)
    (Simd::load_unaligned(x + k) + Simd::load_unaligned(y + k)).store_unaligned(y + k);
  for (int rest = 0; rest < lanes - 1; ++rest)
    if (k + rest < size) y[k + rest] += x[k + rest];
}

/// y += scale * x.
inline void add_scaled(double scale, const double* __restrict x, double* __restrict y, std::size_t size) {
  for (std::size_t k = 0; k < size; ++k) y[k] += scale * x[k];
}

}  // namespace splinedyn
