#include "constraints/conditioning.hpp"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <numeric>
#include <set>

#include "core/checksum.hpp"

namespace splinedyn::constraints {
namespace {

Eigen::SparseMatrix<double> matrix_of(const std::vector<Row>& rows) {
  std::map<space::Dof, int> columns;
  std::vector<Eigen::Triplet<double>> entries;
  for (int r = 0; r < std::ssize(rows); ++r)
    for (const auto& [dof, factors] : rows[r].functional)
      entries.emplace_back(r, columns.try_emplace(dof, columns.size()).first->second, factors.trial);

  Eigen::SparseMatrix<double> matrix(std::ssize(rows), std::ssize(columns));
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace

std::vector<std::size_t> nearly_implied(const std::vector<Row>& rows, double least) {
  const auto is_mortar = [](const Row& row) {
    return row.support < 0 && !row.separable && row.functional.size() > 2;
  };
  if (least == 0 || std::none_of(rows.begin(), rows.end(), is_mortar)) return {};

  const Eigen::SparseMatrix<double> matrix = matrix_of(rows);
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors;
  factors.setShift(least * least);
  factors.compute(matrix * matrix.transpose());

  // Each pass keeps the share least^2 / (least^2 + s^2) of a singular vector with the value s. What is left of
  // some noise are the combinations of rows that nearly vanish. Several samples make up for an unlucky one.
  constexpr int samples = 4;
  constexpr int passes = 6;
  Eigen::MatrixXd left(rows.size(), samples);
  for (Eigen::Index k = 0; k < left.size(); ++k) left(k) = scramble(k + 1) >> 63 != 0 ? 1 : -1;
  for (int pass = 0; pass < passes; ++pass) left = least * least * factors.solve(left).eval();
  const Eigen::VectorXd parts = left.rowwise().norm();

  std::vector<std::size_t> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(
      order, [&](std::size_t r) { return !is_mortar(rows[r]) || !(parts[static_cast<Eigen::Index>(r)] > 0.02); });
  std::stable_sort(order.begin(), order.end(),
                   [&](Eigen::Index a, Eigen::Index b) { return parts[a] > parts[b]; });

  // Two rows of one combination must not both go.
  std::vector<std::size_t> found;
  std::set<int> taken;
  for (const std::size_t r : order) {
    const int first = rows[r].functional.begin()->first.piece;
    const int last = rows[r].functional.rbegin()->first.piece;
    if (!taken.contains(first) && !taken.contains(last)) found.push_back(r);
    taken.insert({first, last});
  }
  std::sort(found.begin(), found.end());
  return found;
}

}  // namespace splinedyn::constraints
