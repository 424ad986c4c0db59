#include "stress/cell_fit.hpp"

#include <algorithm>
#include <numeric>

namespace splinedyn::stress {
namespace {

/// In elements. With less material among its neighbours, a cell takes theirs too.
constexpr double enough_material = 3;

/// The weight of a sample falls to 1 / e over so many elements.
constexpr double width_of_the_weight = 1.2;

/// A monomial is left out if the lower ones imply it at the samples, up to this share of its square.
constexpr double least_novelty = 1e-4;

/// Those that hang together with a cell, within so many elements of it.
std::vector<int> cells_around(const space::CutMesh& mesh, const Place& place, int reach) {
  const space::Rect near = space::Rect::of(place.span[0], place.span[1]).grown({reach, reach});
  std::vector<int> cells{place.cell};
  for (std::size_t k = 0; k < cells.size(); ++k) {
    for (const auto& [next, side] : mesh.cell(cells[k]).neighbours) {
      const auto [i, j] = mesh.cell(next).element;
      if (near.contains(i, j) && std::ranges::count(cells, next) == 0) cells.push_back(next);
    }
  }
  return cells;
}

struct Sample {
  Eigen::Vector2d at;
  double weight;
  const double* numbers;
};

std::vector<Sample> samples_around(const space::PieceSpace& piece, const std::array<spline::Rule, 2>& rules,
                                   const Samples& samples, const Place& place) {
  const space::CutMesh& mesh = *piece.cut();
  std::vector<int> cells = cells_around(mesh, place, 1);
  const auto add_share = [&](double sum, int cell) { return sum + mesh.cell(cell).share; };
  if (std::accumulate(cells.begin(), cells.end(), 0.0, add_share) < enough_material)
    cells = cells_around(mesh, place, Samples::reach);

  std::vector<Sample> found;
  for (const int cell : cells) {
    const auto [i, j] = mesh.cell(cell).element;
    if (!mesh.is_regular(i, j)) {
      const std::span<const double> own = samples.scattered(place.piece, cell);
      for (std::size_t k = 0; k < own.size(); k += Samples::before_numbers + samples.width())
        found.push_back({{own[k], own[k + 1]}, own[k + 2], &own[k + Samples::before_numbers]});
      continue;
    }

    const Eigen::Array2d start(piece.basis(0).span_start(i), piece.basis(1).span_start(j));
    const Eigen::Array2d size(piece.basis(0).span_length(i), piece.basis(1).span_length(j));
    const double* numbers = samples.regular(place.piece, i, j);
    for (const spline::Node& v : rules[1])
      for (const spline::Node& u : rules[0])
        found.push_back({start + size * Eigen::Array2d(u.at, v.at), size.prod() * u.weight * v.weight,
                         std::exchange(numbers, numbers + samples.width())});
  }
  return found;
}

/// Cholesky's factor, with a 1 for each row that is left out. Those are cleared in `right` too.
Eigen::MatrixXd factor_of(const Eigen::MatrixXd& gram, Eigen::MatrixXd& right) {
  Eigen::MatrixXd factor = Eigen::MatrixXd::Identity(gram.rows(), gram.cols());
  std::vector<bool> kept;
  for (Eigen::Index k = 0; k < gram.rows(); ++k) {
    for (Eigen::Index l = 0; l < k; ++l)
      if (kept[l]) factor(k, l) = (gram(k, l) - factor.row(k).head(l).dot(factor.row(l).head(l))) / factor(l, l);

    const double rest = gram(k, k) - factor.row(k).head(k).squaredNorm();
    kept.push_back(rest > least_novelty * gram(k, k));
    if (kept.back()) {
      factor(k, k) = std::sqrt(rest);
    } else {
      factor.row(k).head(k).setZero();
      right.row(k).setZero();
    }
  }
  return factor;
}

}  // namespace

CellFit::CellFit(const space::PieceSpace& piece, const std::array<spline::Rule, 2>& rules, const Samples& samples,
                 const Place& place)
    : degree_(std::min(piece.basis(0).degree(), piece.basis(1).degree())) {
  std::vector<Sample> all = samples_around(piece, rules, samples, place);
  const space::Parameter middle = piece.middle_of(place.span);
  const Eigen::Array2d size(piece.basis(0).span_length(place.span[0]), piece.basis(1).span_length(place.span[1]));

  double whole = 0;
  centre_.setZero();
  for (Sample& sample : all) {
    const Eigen::Array2d distance =
        (sample.at - Eigen::Vector2d(middle[0], middle[1])).array() / (width_of_the_weight * size);
    sample.weight *= std::exp(-std::min(8.0, distance.square().sum()));
    whole += sample.weight;
    centre_ += sample.weight * sample.at;
  }
  centre_ /= whole;

  Eigen::Matrix2d spread = (1e-16 * size.square()).matrix().asDiagonal();
  for (const Sample& sample : all)
    spread += sample.weight / whole * (sample.at - centre_) * (sample.at - centre_).transpose();
  whitening_ = Eigen::Matrix2d(spread.llt().matrixL()).inverse();

  Eigen::MatrixXd basis(space::polynomials_of(degree_), std::ssize(all));
  Eigen::MatrixXd values(samples.width(), std::ssize(all));
  for (Eigen::Index k = 0; k < std::ssize(all); ++k) {
    const double root = std::sqrt(all[k].weight / whole);
    basis.col(k) = root * monomials_at({all[k].at[0], all[k].at[1]});
    values.col(k) = root * Eigen::Map<const Eigen::VectorXd>(all[k].numbers, samples.width());
  }

  // The rival has half of what the highest degree adds.
  best_ = basis * values.transpose();
  const Eigen::MatrixXd factor = factor_of(basis * basis.transpose(), best_);
  factor.triangularView<Eigen::Lower>().solveInPlace(best_);
  rival_ = best_;
  rival_.bottomRows(degree_ + 1) *= 0.5;
  for (Eigen::MatrixXd* fit : {&best_, &rival_})
    factor.transpose().triangularView<Eigen::Upper>().solveInPlace(*fit);
}

Eigen::VectorXd CellFit::monomials_at(const space::Parameter& at) const {
  const Eigen::Vector2d x = whitening_ * (Eigen::Vector2d(at[0], at[1]) - centre_);
  Eigen::VectorXd values = Eigen::VectorXd::Ones(space::polynomials_of(degree_));
  for (int degree = 1; degree <= degree_; ++degree) {
    const int start = space::polynomials_of(degree - 1);
    values.segment(start, degree) = x[0] * values.segment(start - degree, degree);
    values[start + degree] = x[1] * values[start - 1];
  }
  return values;
}

void CellFit::evaluate(const space::Parameter& at, double* best, double* rival) const {
  const Eigen::VectorXd monomials = monomials_at(at);
  Eigen::Map<Eigen::VectorXd>(best, best_.cols()) = best_.transpose() * monomials;
  Eigen::Map<Eigen::VectorXd>(rival, rival_.cols()) = rival_.transpose() * monomials;
}

}  // namespace splinedyn::stress
