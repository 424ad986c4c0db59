// Loops and choices at compile time. A count N of 0 stands for one that is known only at run time.
#pragma once

#include <type_traits>
#include <utility>

namespace splinedyn {

/// body(0), ..., body(n - 1), unrolled so that small arrays stay in registers. Flatten the caller.
template <int N, class Body>
inline void repeat(int n, const Body& body) {
  if constexpr (N > 0) [&]<int... K>(std::integer_sequence<int, K...>) {
      (body(K), ...);
    }
  (std::make_integer_sequence<int, N>{});
  else for (int k = 0; k < n; ++k) body(k);
}

/// Calls choose with the value as a compile-time constant, or with 0 if it exceeds Largest.
template <int Largest, class Choose>
void with_constant(int value, const Choose& choose) {
  if constexpr (Largest > 0)
    if (value != Largest) return with_constant<Largest - 1>(value, choose);
  choose(std::integral_constant<int, Largest>{});
}

}  // namespace splinedyn
