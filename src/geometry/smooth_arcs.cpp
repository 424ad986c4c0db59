#include "geometry/smooth_arcs.hpp"

#include <algorithm>
#include <cmath>

#include "spline/band.hpp"

namespace splinedyn::geometry {
namespace {

/// The factor may vary by no more than this, since the weights cost accuracy.
constexpr double largest_variation = 5;

/// A net on an open knot vector that is a row of quadratic Bezier segments in one direction.
class Arcs {
 public:
  Arcs(const Nurbs& net, int direction) : net_(net), direction_(direction), breaks_(net.knots[direction]) {
    breaks_.erase(std::unique(breaks_.begin(), breaks_.end()), breaks_.end());
  }

  int count() const { return static_cast<int>(breaks_.size()) - 1; }
  bool has_joints() const {
    return net_.degree[direction_] == 2 && count() > 1 && net_.size(direction_) == 2 * count() + 1;
  }

  bool can_be_smoothed() const {
    if (!has_joints()) return false;
    for (int b = 1; b < count(); ++b)
      if (!is_smooth_at(b)) return false;
    const auto [least, largest] = std::ranges::minmax(factor());
    return least > 0 && largest <= largest_variation * least;
  }

  /// The values at the breaks of the broken line whose kinks undo those of the net.
  std::vector<double> factor() const {
    spline::Band kinks(count() + 1, 1);
    std::vector<double> values(count() + 1);
    kinks.at(0, 0) = kinks.at(count(), count()) = values.front() = values.back() = 1;
    for (int b = 1; b < count(); ++b) {
      kinks.at(b, b - 1) = -1 / length(b - 1);
      kinks.at(b, b + 1) = -1 / length(b);
      kinks.at(b, b) = 1 / length(b - 1) + 1 / length(b) - kink_at(b);
    }
    spline::BandSolver(kinks).solve(values);
    return values;
  }

  /// The product with that factor. Its points at the breaks follow from their neighbours, and are left out.
  Nurbs times(const std::vector<double>& factor) const {
    const int rows = 2 * count() + 2;
    Nurbs product = net_;
    product.degree[direction_] = 3;
    for (const double end : {breaks_.front(), breaks_.back()}) {
      std::vector<double>& knots = product.knots[direction_];
      knots.insert(std::ranges::lower_bound(knots, end), end);
    }

    // The two inner points of a segment lie towards its `near` end.
    product.points = rebuilt(net_, direction_, rows, [&](int i, int k) {
      const int segment = std::clamp((i - 1) / 2, 0, count() - 1);
      const int near = i / 2;
      const int far = 2 * segment + 1 - near;
      const bool is_end = i == 0 || i == rows - 1;

      Homogeneous sum{};
      for (int c = 0; c < 4; ++c) {
        const double at_break = point(2 * near, k)[c];
        sum[c] = is_end ? factor[near] * at_break
                        : (2 * factor[near] * point(2 * segment + 1, k)[c] + factor[far] * at_break) / 3;
      }
      return sum;
    });
    return product;
  }

 private:
  double length(int segment) const { return breaks_[segment + 1] - breaks_[segment]; }

  const Homogeneous& point(int i, int k) const { return point_of(net_, direction_, i, k); }

  /// Of the derivative of coordinate c, at break b of row k.
  double jump(int b, int k, int c) const {
    const double here = point(2 * b, k)[c];
    return 2 * (point(2 * b + 1, k)[c] - here) / length(b) - 2 * (here - point(2 * b - 1, k)[c]) / length(b - 1);
  }

  double kink_at(int b) const { return jump(b, 0, 3) / point(2 * b, 0)[3]; }

  /// The surface is smooth at a break if the jump is the same multiple of the net all along it.
  bool is_smooth_at(int b) const {
    // The position is measured against the longest step of the net, so that its origin does not matter.
    double longest = 0;
    double miss = 0;
    for (int k = 0; k < net_.size(1 - direction_); ++k) {
      const Homogeneous& here = point(2 * b, k);
      const Homogeneous& next = point(2 * b + 1, k);
      if (std::abs(jump(b, k, 3) / here[3] - kink_at(b)) * length(b) > 1e-9) return false;
      for (int c = 0; c < 3; ++c) {
        longest = std::max(longest, std::abs(next[c] / next[3] - here[c] / here[3]));
        miss = std::max(miss, std::abs(jump(b, k, c) - jump(b, k, 3) * here[c] / here[3]) / here[3] * length(b));
      }
    }
    return miss <= 1e-9 * longest;
  }

  const Nurbs& net_;
  int direction_;
  std::vector<double> breaks_;
};

bool can_be_smoothed(const Nurbs& net, int direction, double from, double to) {
  const Nurbs part = restricted(net, direction, from, to);
  return Arcs(part, direction).can_be_smoothed();
}

}  // namespace

void drop_needless_cuts(const Nurbs& net, int direction, std::vector<double>& cuts) {
  if (net.degree[direction] != 2) return;

  // A run of smooth cuts goes as a whole or not at all, so that its direction does not matter.
  std::vector<double> kept{cuts.front()};
  for (std::size_t first = 0, last = 1; last < cuts.size(); first = last++) {
    while (last + 1 < cuts.size() && can_be_smoothed(net, direction, cuts[last - 1], cuts[last + 1])) ++last;
    const bool whole = last > first + 1 && can_be_smoothed(net, direction, cuts[first], cuts[last]);
    for (std::size_t k = whole ? last : first + 1; k <= last; ++k) kept.push_back(cuts[k]);
  }
  cuts = std::move(kept);
}

Nurbs smoothed(Nurbs part, int direction) {
  const Arcs arcs(part, direction);
  if (!arcs.has_joints()) return part;
  return arcs.times(arcs.factor());
}

}  // namespace splinedyn::geometry
