#include "kernel/contraction.hpp"

#include "core/buffer.hpp"
#include "core/jet_algebra.hpp"
#include "core/limits.hpp"
#include "core/unroll.hpp"

namespace splinedyn::kernel {
namespace {

// N is the number of functions on a span, or 0 where it is known only at run time.

template <int N>
constexpr int capacity = N > 0 ? N : limits::degree + 1;

inline void fetch(Prefetch& ahead) {
  repeat<Prefetch::addresses>(0, [&](int) {
    __builtin_prefetch(ahead.next, 0, 2);
    ahead.next += ahead.step;
  });
}

/// The derivatives of one function along v, in every lane.
template <Orders O>
inline std::array<Simd, 3> basis_at(const double* table, int n) {
  std::array<Simd, 3> basis;
  repeat<O.highest + 1>(0, [&](int d) { basis[d] = in_register(table[d * n]); });
  return basis;
}

template <int N, int Highest>
[[gnu::flatten]] void to_lines(int n, int rows, Coefficients coefficients, const Simd* __restrict table,
                               Simd* __restrict lines) {
  if constexpr (N > 0) n = N;
  const double* __restrict row = coefficients.first;
  for (int r = 0; r < rows; ++r, row += coefficients.row, lines += 3) {
    Simd sums[Highest + 1];
    repeat<N>(n, [&](int k) {
      const Simd c = in_register(Simd::load_unaligned(row + std::ptrdiff_t{k} * coefficients.function));
      repeat<Highest + 1>(0, [&](int d) { sums[d] = k == 0 ? table[d * n] * c : sums[d] + table[d * n + k] * c; });
    });
    repeat<Highest + 1>(0, [&](int d) { lines[d] = sums[d]; });
  }
}

template <int N, int Highest>
[[gnu::flatten]] void from_lines(int n, int rows, Simd* __restrict lines, const Simd* __restrict table,
                                 Simd* __restrict sums) {
  if constexpr (N > 0) n = N;
  for (int r = 0; r < rows; ++r, sums += n, lines += 3) {
    Simd line[Highest + 1];
    repeat<Highest + 1>(0, [&](int d) { line[d] = in_register(lines[d]); });
    repeat<N>(n, [&](int k) {
      Simd sum = sums[k];
      repeat<Highest + 1>(0, [&](int d) { sum += table[d * n + k] * line[d]; });
      sums[k] = sum;
    });
    repeat<Highest + 1>(0, [&](int d) { lines[d] = 0.0; });
  }
}

template <int N, Orders O>
inline void element_to_points(int n, int components, int points, const Simd* __restrict lines,
                              const double* __restrict table, Simd* __restrict fields, Prefetch& ahead) {
  for (int c = 0; c < components; ++c) {
    Simd line[capacity<N>][O.highest + 1];
    repeat<N>(n, [&](int l) {
      repeat<O.highest + 1>(0, [&](int d) { line[l][d] = lines[3 * (l * components + c) + d]; });
    });
    for (int q = 0; q < points; ++q) {
      fetch(ahead);
      Simd sums[jet_size];
      repeat<N>(n, [&](int l) {
        const auto basis = basis_at<O>(table + 3 * q * n + l, n);
        repeat<O.end() - O.begin()>(0, [&](int k) {
          const int e = O.begin() + k;
          const Simd term = basis[order_in_v[e]] * line[l][order_in_u[e]];
          sums[e] = l == 0 ? term : sums[e] + term;
        });
      });
      repeat<O.end() - O.begin()>(
          0, [&](int k) { fields[(jet_size * q + O.begin() + k) * components + c] = sums[O.begin() + k]; });
    }
  }
}

template <int N, Orders O>
inline void element_from_points(int n, int components, int points, const Simd* __restrict fluxes,
                                const double* __restrict table, Simd* __restrict lines, Prefetch& ahead) {
  for (int c = 0; c < components; ++c) {
    Simd line[capacity<N>][O.highest + 1];
    repeat<N>(n, [&](int l) {
      repeat<O.highest + 1>(0, [&](int d) { line[l][d] = lines[3 * (l * components + c) + d]; });
    });
    for (int q = 0; q < points; ++q) {
      fetch(ahead);
      Simd flux[jet_size];
      repeat<O.end() - O.begin()>(0, [&](int k) {
        flux[O.begin() + k] = in_register(fluxes[(jet_size * q + O.begin() + k) * components + c]);
      });
      repeat<N>(n, [&](int l) {
        const auto basis = basis_at<O>(table + 3 * q * n + l, n);
        repeat<O.end() - O.begin()>(0, [&](int k) {
          const int e = O.begin() + k;
          line[l][order_in_u[e]] += basis[order_in_v[e]] * flux[e];
        });
      });
    }
    repeat<N>(n, [&](int l) {
      repeat<O.highest + 1>(0, [&](int d) { lines[3 * (l * components + c) + d] = line[l][d]; });
    });
  }
}

template <int N, Orders O>
[[gnu::flatten]] void to_points(int n, Extent extent, const Simd* lines, const double* table, Simd* fields,
                                Prefetch ahead) {
  if constexpr (N > 0) n = N;
  const auto [components, points, elements] = extent;
  for (int e = 0; e < elements;
       ++e, lines += 3 * components, table += 3 * n * points, fields += jet_size * components * points)
    element_to_points<N, O>(n, components, points, lines, table, fields, ahead);
}

template <int N, Orders O>
[[gnu::flatten]] void from_points(int n, Extent extent, const Simd* fluxes, const double* table, Simd* lines,
                                  Prefetch ahead) {
  if constexpr (N > 0) n = N;
  const auto [components, points, elements] = extent;
  for (int e = 0; e < elements;
       ++e, lines += 3 * components, table += 3 * n * points, fluxes += jet_size * components * points)
    element_from_points<N, O>(n, components, points, fluxes, table, lines, ahead);
}

template <class Choose>
void with_constants(int degree, Orders orders, const Choose& choose) {
  with_constant<7>(degree + 1, [&](auto n) {
    with_constant<2>(orders.highest, [&](auto highest) {
      with_constant<decltype(highest)::value>(orders.lowest, [&](auto lowest) {
        choose
            .template operator()<decltype(n)::value, Orders{decltype(lowest)::value, decltype(highest)::value}>();
      });
    });
  });
}

}  // namespace

Contractions contractions_for(int degree_u, int degree_v, Orders reads, Orders writes) {
  Contractions chosen{};
  with_constants(degree_u, reads, [&]<int N, Orders O>() { chosen.to_lines = to_lines<N, O.highest>; });
  with_constants(degree_v, reads, [&]<int N, Orders O>() { chosen.to_points = to_points<N, O>; });
  with_constants(degree_v, writes, [&]<int N, Orders O>() { chosen.from_points = from_points<N, O>; });
  with_constants(degree_u, writes, [&]<int N, Orders O>() { chosen.from_lines = from_lines<N, O.highest>; });
  return chosen;
}

}  // namespace splinedyn::kernel
