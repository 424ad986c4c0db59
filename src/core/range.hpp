// The values that an option may have.
#pragma once

#include <cmath>
#include <string>

#include "core/error.hpp"

namespace splinedyn {

struct Range {
  double least = -1e100;
  double most = 1e100;
  bool open = false;  ///< whether `least` itself is out
};

inline constexpr Range positive{0, 1e100, true};
inline constexpr Range non_negative{0, 1e100};

/// Returns the value, or throws.
inline double checked(const std::string& option, double value, const Range& range = {}) {
  if (std::isnan(value)) throw option_error(option, "this is not a number");
  if (value < range.least || (range.open && value == range.least))
    throw option_error(option, "{} must be {} {}", value, range.open ? "above" : "at least", range.least);
  if (value > range.most) throw option_error(option, "{} is above the limit of {}", value, range.most);
  return value;
}

}  // namespace splinedyn
