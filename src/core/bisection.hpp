// A search for where a function turns from negative to positive.
#pragma once

namespace splinedyn {

/// Halves the interval from `below`, where f is negative, to `above`, where it is not. Returns a point at which f
/// lies between 0 and `tolerance`, or else the end of a minute interval at which it is not negative.
template <class Function>
double bisect(const Function& f, double below, double above, double tolerance) {
  constexpr int most_halvings = 30;
  for (int halving = 0; halving < most_halvings; ++halving) {
    const double middle = (below + above) / 2;
    const double value = f(middle);
    (value < 0 ? below : above) = middle;
    if (value >= 0 && value < tolerance) break;
  }
  return above;
}

/// Where a function that has other signs at the two ends of an interval changes its sign, to round-off.
template <class Function>
double zero_between(const Function& f, double low, double high) {
  const bool rises = f(low) < 0;
  for (int halving = 0; halving < 55; ++halving) {
    const double middle = (low + high) / 2;
    if ((f(middle) < 0) == rises)
      low = middle;
    else
      high = middle;
  }
  return high;
}

}  // namespace splinedyn
