#include "spline/refine.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/bisection.hpp"

namespace splinedyn::spline {

namespace {

/// The number of elements up to a point, if their size grows from each end until it is the plain one.
struct ElementCount {
  std::array<double, 2> ends, end_sizes;
  double plain;

  double operator()(double x) const {
    const double middle = (ends[0] + ends[1] + (end_sizes[1] - end_sizes[0]) / growth_of_grading) / 2;
    const double meeting = std::clamp(middle, ends[0], ends[1]);
    if (x <= meeting) return from_end(0, x);
    return from_end(0, meeting) + from_end(1, meeting) - from_end(1, x);
  }

  double from_end(int end, double x) const {
    const double distance = std::abs(x - ends[end]);
    const double growing = std::clamp((plain - end_sizes[end]) / growth_of_grading, 0.0, distance);
    return std::log1p(growth_of_grading * growing / end_sizes[end]) / growth_of_grading +
           (distance - growing) / plain;
  }
};

}  // namespace

std::vector<int> share_elements(const std::vector<double>& lengths, int elements) {
  const double total = std::accumulate(lengths.begin(), lengths.end(), 0.0);
  const int intervals = static_cast<int>(lengths.size());
  std::vector<int> counts(intervals);
  for (int e = 0; e < intervals; ++e)
    counts[e] = std::max(1, static_cast<int>(lengths[e] / total * (elements - intervals)));
  for (int given = std::accumulate(counts.begin(), counts.end(), 0); given < elements; ++given) {
    int coarsest = 0;
    for (int e = 1; e < intervals; ++e)
      if (lengths[e] / counts[e] > lengths[coarsest] / counts[coarsest] * (1 + 1e-9)) coarsest = e;
    ++counts[coarsest];
  }
  return counts;
}

Basis refine(const Basis& coarse, int degree, const std::vector<int>& counts,
             const std::array<double, 2>& ratios) {
  const std::vector<double> breaks = coarse.breaks();
  const auto plain_size = [&](std::size_t e) { return (breaks[e + 1] - breaks[e]) / counts[e]; };
  const auto end_size = [&](int end) {
    return ratios[end] > 1 ? plain_size(end * (counts.size() - 1)) / ratios[end] : breaks.back() - breaks.front();
  };

  std::vector<double> interior;
  for (std::size_t e = 0; e < counts.size(); ++e) {
    if (e > 0)
      interior.insert(interior.end(), std::max(1, coarse.multiplicity(breaks[e]) + degree - coarse.degree()),
                      breaks[e]);

    const ElementCount before{{breaks.front(), breaks.back()}, {end_size(0), end_size(1)}, plain_size(e)};
    const double count = before(breaks[e + 1]) - before(breaks[e]);
    if (count < counts[e] + 1e-6) {
      for (int k = 1; k < counts[e]; ++k)
        interior.push_back(breaks[e] + (breaks[e + 1] - breaks[e]) * k / counts[e]);
      continue;
    }

    const int parts = static_cast<int>(std::ceil(count));
    for (int k = 1; k < parts; ++k) {
      const double wanted = before(breaks[e]) + count * k / parts;
      interior.push_back(zero_between([&](double x) { return before(x) - wanted; }, breaks[e], breaks[e + 1]));
    }
  }
  return Basis::open(degree, breaks.front(), interior, breaks.back());
}

Basis remove_end_knots(const Basis& basis, int end, int count, const Basis& keep) {
  std::vector<double> interior = basis.interior_knots();
  for (; count > 0 && interior.size() > 1; --count) {
    const auto knot = end == 0 ? interior.begin() : interior.end() - 1;
    if (keep.multiplicity(*knot) > 0) break;
    interior.erase(knot);
  }
  return Basis::open(basis.degree(), basis.knots().front(), interior, basis.knots().back());
}

}  // namespace splinedyn::spline
