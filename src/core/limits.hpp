// The limits on input. docs/options.md states them to users.
#pragma once

#include <cstddef>

namespace splinedyn::limits {

inline constexpr int degree = 12;
inline constexpr int corrections = 20;
inline constexpr int layers = 51;
inline constexpr int plies = 1000;
inline constexpr int grading = 1000;
inline constexpr int elements_per_direction = 1'000'000;
inline constexpr int patches = 10'000;
inline constexpr int nesting = 8;
inline constexpr int sweep_runs = 10'000;
inline constexpr std::size_t case_bytes = std::size_t{1} << 20;
inline constexpr std::size_t data_bytes = std::size_t{256} << 20;

}  // namespace splinedyn::limits
