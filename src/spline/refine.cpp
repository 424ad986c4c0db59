#include "spline/refine.hpp"

#include <algorithm>
#include <numeric>

namespace splinedyn::spline {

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

Basis refine(const Basis& coarse, int degree, const std::vector<int>& counts) {
  const std::vector<double> breaks = coarse.breaks();
  std::vector<double> interior;
  for (std::size_t e = 0; e < counts.size(); ++e) {
    if (e > 0)
      interior.insert(interior.end(), std::max(1, coarse.multiplicity(breaks[e]) + degree - coarse.degree()),
                      breaks[e]);
    for (int k = 1; k < counts[e]; ++k)
      interior.push_back(breaks[e] + (breaks[e + 1] - breaks[e]) * k / counts[e]);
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
