// By Tchakaloff's theorem, some of the points of a fine rule do as well as all of them. Lawson and Hanson's method
// for least squares with positive unknowns finds such points.
#include "space/cell_rule.hpp"

#include <Eigen/QR>

#include "core/checksum.hpp"

namespace splinedyn::space {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A row for each point: products of Chebyshev's polynomials on the box of the points.
MatrixXd polynomial_values(const CellPoints& points, int degree) {
  std::array<MatrixXd, 2> factors;
  for (int d = 0; d < 2; ++d) {
    VectorXd x(points.size());
    for (int k = 0; k < x.size(); ++k) x[k] = points[k].at[d];
    x = (2 * (x.array() - x.minCoeff()) / (x.maxCoeff() - x.minCoeff()) - 1).eval();
    factors[d] = MatrixXd::Ones(x.size(), degree + 1);
    factors[d].col(1) = x;
    for (int n = 2; n <= degree; ++n)
      factors[d].col(n) = 2 * x.cwiseProduct(factors[d].col(n - 1)) - factors[d].col(n - 2);
  }

  MatrixXd values(points.size(), polynomials_of(degree));
  for (int a = 0, column = 0; a <= degree; ++a)
    for (int b = 0; a + b <= degree; ++b) values.col(column++) = factors[0].col(a).cwiseProduct(factors[1].col(b));
  return values;
}

/// The x >= 0 that brings A x nearest to b. It has no more entries than b.
VectorXd nonnegative_solution(const MatrixXd& a, const VectorXd& b) {
  // Noise, and not round-off, decides between the points of a symmetric cell, so that any machine takes the same.
  VectorXd favour(a.cols());
  for (int k = 0; k < a.cols(); ++k) favour[k] = 1 + 0.01 * noise_at(0, {k});

  VectorXd x = VectorXd::Zero(a.cols());
  std::vector<Eigen::Index> used;
  for (int round = 0; round < 10 * b.size() && std::ssize(used) < b.size(); ++round) {
    const VectorXd miss = b - a(Eigen::all, used) * x(used);
    VectorXd gains = (a.transpose() * miss).cwiseProduct(favour);
    gains(used).setZero();
    Eigen::Index best = 0;
    if (miss.norm() < 1e-10 * b.norm() || !(gains.maxCoeff(&best) > 0)) break;
    used.push_back(best);

    // Towards the best solution on these columns, of which any that falls to zero is given up.
    while (!used.empty()) {
      const VectorXd goal = a(Eigen::all, used).householderQr().solve(b);
      double share = 1;
      int leaving = -1;
      for (int k = 0; k < goal.size(); ++k) {
        if (goal[k] > 0 || x[used[k]] > share * (x[used[k]] - goal[k])) continue;
        share = x[used[k]] > 0 ? x[used[k]] / (x[used[k]] - goal[k]) : 0;
        leaving = k;
      }
      x(used) += share * (goal - x(used));
      if (leaving < 0) break;
      x[used[leaving]] = 0;
      used.erase(used.begin() + leaving);
    }
  }
  return x;
}

}  // namespace

CellPoints points_on(const std::vector<geometry::Slab>& slabs, const spline::Rule& along, const spline::Rule& up) {
  CellPoints points;
  for (const geometry::Slab& slab : slabs) {
    for (const spline::Node& t : up) {
      for (const spline::Node& s : along) {
        const geometry::Slab::Place place = slab.map(s.at, t.at);
        points.push_back({place.at, s.weight * t.weight * place.jacobian});
      }
    }
  }
  return points;
}

CellPoints positive_rule(const std::vector<geometry::Slab>& slabs, int degree) {
  CellPoints fine = points_on(slabs, spline::gauss(degree / 2 + 3), spline::gauss(degree / 2 + 1));
  const auto is_positive = [](const CellPoint& point) { return point.weight > 0; };
  if (std::ssize(fine) <= polynomials_of(degree) && std::ranges::all_of(fine, is_positive)) return fine;

  const MatrixXd values = polynomial_values(fine, degree);
  VectorXd weights(fine.size());
  for (int k = 0; k < weights.size(); ++k) weights[k] = fine[k].weight;
  const VectorXd roots = weights.cwiseMax(0).cwiseSqrt();

  // In polynomials that are orthonormal on the cell, as far as a thin one can tell them apart.
  Eigen::ColPivHouseholderQR<MatrixXd> factors(roots.asDiagonal() * values);
  const Eigen::Index rank = factors.setThreshold(1e-7).rank();
  const MatrixXd orthonormal = factors.householderQ() * MatrixXd::Identity(values.rows(), rank);
  const VectorXd moments = factors.colsPermutation().transpose() * (values.transpose() * weights);
  const VectorXd shares = nonnegative_solution(orthonormal.transpose(), factors.matrixR()
                                                                            .topLeftCorner(rank, rank)
                                                                            .triangularView<Eigen::Upper>()
                                                                            .transpose()
                                                                            .solve(moments.head(rank)));

  CellPoints chosen;
  for (int k = 0; k < shares.size(); ++k)
    if (shares[k] * roots[k] > 0) chosen.push_back({fine[k].at, shares[k] * roots[k]});
  return chosen;
}

}  // namespace splinedyn::space
