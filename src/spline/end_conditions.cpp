#include "spline/end_conditions.hpp"

#include <cmath>

#include "spline/gramian.hpp"

namespace splinedyn::spline {

namespace {

/// The approximate inverse of the doubled basis, for odd or even functions, in the coefficients of the basis. Rows
/// and columns count from the mirror.
Band mirrored_inverse(const Basis& basis, int end, int parity) {
  const int p = basis.degree();
  const int n = basis.size();
  std::vector<double> distances = basis.interior_knots();
  for (double& knot : distances) knot = std::abs(knot - (end == 0 ? basis.knots().front() : basis.knots().back()));
  std::sort(distances.begin(), distances.end());
  std::vector<double> knots{0};
  for (const double distance : distances) knots.insert(knots.end(), {-distance, distance});
  std::sort(knots.begin(), knots.end());
  const double length = basis.knots().back() - basis.knots().front();
  const Basis half = Basis::open(p, 0, distances, length);
  const Basis whole = Basis::open(p, -length, knots, length);
  const Band inverse = approximate_inverse(whole);
  const int first = whole.size() - n;  // of the functions that reach into the half
  Band folded(n, 2 * p);
  for (int i = 0; i < n; ++i)
    for (int j = folded.begin(i); j < folded.end(i); ++j)
      folded.at(i, j) = inverse(first + i, first + j) + parity * inverse(first + i, n - 1 - j);
  Band cut(n, p);
  Band transposed(n, p);
  for (int j = p; j < n; ++j) cut.at(j, j) = transposed.at(j, j) = 1;
  for (int j = 0; j < p; ++j) {
    const std::vector<double> coefficients = interpolate(half, [&](double x) {
      const BasisValues b = whole.evaluate(x, 0);
      return first + j >= b.span ? b.derivative[0][first + j - b.span] : 0.0;
    });
    for (int i = 0; i <= j; ++i) cut.at(i, j) = transposed.at(j, i) = coefficients[i];
  }
  return cut * folded * transposed;
}

}  // namespace

Band mirror_ends(const Basis& basis, const Band& inverse, const std::vector<EndCondition>& conditions) {
  const int n = inverse.size();
  const int corner = 2 * basis.degree();
  if (n < 2 * corner) return inverse;  // the changes of the two ends would meet
  Band result = inverse.with_width(corner);
  for (int end = 0; end < 2; ++end) {
    std::vector<EndCondition> own = conditions;
    std::erase_if(own, [&](const EndCondition& condition) { return condition.end != end; });
    const auto marked = std::find_if(own.begin(), own.end(), [](const EndCondition& c) { return c.parity != 0; });
    if (marked == own.end()) continue;
    const Band projected = project(inverse, own);
    const Band mirrored = mirrored_inverse(basis, end, marked->parity);
    const auto at = [&](int depth) { return end == 0 ? depth : n - 1 - depth; };
    for (int i = 0; i < corner; ++i)
      for (int j = 0; j < corner; ++j) result.at(at(i), at(j)) += mirrored(i, j) - projected(at(i), at(j));
  }
  return result.trimmed(1e-13);
}

Band project(Band inverse, const std::vector<EndCondition>& conditions) {
  const int n = inverse.size();
  const Band unconstrained = inverse;
  for (const EndCondition& condition : conditions) {
    const auto at = [&](int depth) { return condition.end == 0 ? depth : n - 1 - depth; };
    const int depth = static_cast<int>(condition.trial.size());
    const int reach = std::min(n, depth + inverse.width());
    std::vector<double> column(reach);
    std::vector<double> row(reach);
    double pivot = 0;
    double scale = 0;
    for (int k = 0; k < depth; ++k) {
      for (int i = 0; i < reach; ++i) {
        column[i] += inverse(at(i), at(k)) * condition.test[k];
        row[i] += condition.trial[k] * inverse(at(k), at(i));
      }
      scale += std::abs(condition.trial[k] * condition.test[k] * unconstrained(at(k), at(k)));
    }
    for (int k = 0; k < depth; ++k) pivot += condition.trial[k] * column[k];
    if (std::abs(pivot) < 1e-12 * scale) continue;  // implied by earlier conditions
    inverse = inverse.with_width(std::max(inverse.width(), reach - 1));
    for (int i = 0; i < reach; ++i)
      for (int j = 0; j < reach; ++j) inverse.at(at(i), at(j)) -= column[i] * row[j] / pivot;
    if (std::count(condition.trial.begin(), condition.trial.end(), 0.0) == depth - 1)  // a fixed coefficient
      for (int i = 0; i < reach; ++i) inverse.at(at(i), at(depth - 1)) = inverse.at(at(depth - 1), at(i)) = 0;
    inverse = inverse.trimmed();
  }
  return inverse;
}

Band replace_duals(const Band& inverse, const Band& gramian, const std::vector<EndCondition>& conditions) {
  const int n = inverse.size();
  int replaced[2] = {0, 0};
  for (const EndCondition& condition : conditions)
    replaced[condition.end] =
        std::max(replaced[condition.end], static_cast<int>(condition.trial.size()) + inverse.width());
  const auto lumped = [&](int i) { return i >= replaced[0] && i < n - replaced[1]; };
  Band mass = gramian;
  for (int i = 0; i < n; ++i)
    for (int j = mass.begin(i); lumped(i) && j < mass.end(i); ++j) mass.at(i, j) = i == j ? 1 : 0;
  const BandSolver solver(mass);
  // The solve spreads a column over the unlumped blocks that it meets, and no further.
  Band result(n, replaced[0] + replaced[1] + 2 * gramian.width() + inverse.width());
  for (int j = 0; j < n; ++j) {
    std::vector<double> column;
    for (int i = result.begin(j); i < result.end(j); ++i)
      column.push_back(lumped(i) ? inverse(i, j) : (i == j ? 1 : 0));
    solver.solve(column, result.begin(j));
    for (int i = result.begin(j); i < result.end(j); ++i) result.at(i, j) = column[i - result.begin(j)];
  }
  return result.trimmed();
}

}  // namespace splinedyn::spline
