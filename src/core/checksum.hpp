// A checksum against accidents, whose parts can be summed in any order.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <string_view>

namespace splinedyn {

/// Every bit of the argument changes about half of the bits of the result.
inline std::uint64_t scramble(std::uint64_t x) {
  x *= 0x9E3779B97F4A7C15ULL;
  x = (x ^ (x >> 29)) * 0xBF58476D1CE4E5B9ULL;
  return x ^ (x >> 32);
}

/// Of bytes that start at `offset`, a multiple of 8, in a larger whole.
inline std::uint64_t checksum(std::string_view bytes, std::uint64_t offset = 0) {
  std::uint64_t sum = 0;
  for (std::size_t at = 0; at < bytes.size(); at += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, &bytes[at], std::min<std::size_t>(8, bytes.size() - at));
    sum += scramble(word + scramble(offset + at + 1));
  }
  return sum;
}

/// A pseudo-random number between -1 and 1 that depends on nothing but the arguments.
inline double noise_at(std::uint64_t seed, std::initializer_list<int> keys) {
  for (const int key : keys) seed = scramble(seed + key + 1);
  return std::ldexp(static_cast<double>(seed >> 11), -52) - 1;
}

}  // namespace splinedyn
