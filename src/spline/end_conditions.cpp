#include "spline/end_conditions.hpp"

#include <cmath>

namespace splinedyn::spline {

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
