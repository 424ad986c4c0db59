#include "geometry/net.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/limits.hpp"

namespace splinedyn::geometry {
namespace {

/// Boehm's knot insertion.
void insert_knot(Nurbs& net, int direction, double x) {
  std::vector<double>& t = net.knots[direction];
  const int p = net.degree[direction];
  const int n = net.size(direction);
  net.points = rebuilt(net, direction, n + 1, [&](int i, int k) {
    if (i < n && x >= t[i + p]) return point_of(net, direction, i, k);
    if (i > 0 && x <= t[i]) return point_of(net, direction, i - 1, k);
    const double share = (x - t[i]) / (t[i + p] - t[i]);
    Homogeneous blend{};
    for (int c = 0; c < 4; ++c)
      blend[c] = share * point_of(net, direction, std::min(i, n - 1), k)[c] +
                 (1 - share) * point_of(net, direction, std::max(i - 1, 0), k)[c];
    return blend;
  });
  t.insert(std::upper_bound(t.begin(), t.end(), x), x);
}

void validate_knots(Nurbs& net, int direction) {
  std::vector<double>& t = net.knots[direction];
  const int p = net.degree[direction];
  const char name = direction == 0 ? 'u' : 'v';
  if (p < 1 || p > limits::degree)
    throw input_error("{}: the degree {} in {} is outside the limits of 1 to {}", net.origin, p, name,
                      limits::degree);
  if (net.size(direction) <= p)
    throw input_error("{}: {} knots in {} are too few for degree {}", net.origin, t.size(), name, p);
  const double range = t.back() - t.front();
  for (std::size_t i = 1; i < t.size(); ++i) {
    if (std::abs(t[i] - t[i - 1]) < 1e-10 * range) t[i] = t[i - 1];
    if (!(t[i] >= t[i - 1])) throw input_error("{}: the knots in {} are not in ascending order", net.origin, name);
  }
  if (!std::isfinite(range) || !(net.end(direction) - net.start(direction) > 1e-100))
    throw input_error("{}: the knots in {} span no interval", net.origin, name);
}

}  // namespace

void validate(Nurbs& net) {
  validate_knots(net, 0);
  validate_knots(net, 1);
  const std::size_t expected = static_cast<std::size_t>(net.size(0)) * net.size(1);
  if (net.points.size() != expected)
    throw input_error("{}: the knots call for {} control points, but there are {}", net.origin, expected,
                      net.points.size());
  for (const Homogeneous& point : net.points) {
    if (!(point[3] > 1e-30 && point[3] < 1e30))
      throw input_error("{}: the weight {} is not a positive number of ordinary size", net.origin, point[3]);
    for (int c = 0; c < 3; ++c)
      if (!(std::abs(point[c] / point[3]) < 1e30))
        throw input_error("{}: a coordinate exceeds 1e30, or is not a number", net.origin);
  }
}

Nurbs restricted(Nurbs net, int direction, double from, double to) {
  const int p = net.degree[direction];
  const std::vector<double>& t = net.knots[direction];
  for (const double x : {from, to})
    while (std::count(t.begin(), t.end(), x) < p) insert_knot(net, direction, x);
  const auto first = std::upper_bound(t.begin(), t.end(), from);
  const auto last = std::lower_bound(t.begin(), t.end(), to);
  const int offset = static_cast<int>(first - t.begin()) - p - 1;
  net.points = rebuilt(net, direction, static_cast<int>(last - first) + p + 1,
                       [&](int i, int k) { return point_of(net, direction, offset + i, k); });
  std::vector<double> knots(p + 1, 0.0);
  for (auto knot = first; knot != last; ++knot) knots.push_back((*knot - from) / (to - from));
  knots.insert(knots.end(), p + 1, 1.0);
  net.knots[direction] = std::move(knots);
  return net;
}

}  // namespace splinedyn::geometry
