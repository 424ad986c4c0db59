#include "mass/local_mass.hpp"

#include <Eigen/Dense>

#include "core/mpi.hpp"
#include "mass/scalar_stiffness.hpp"
#include "spline/gramian.hpp"

namespace splinedyn::mass {
namespace {

using Eigen::MatrixXd;
using space::Rect;

/// Beyond this ratio of the added mass to the true one, round-off would take over.
constexpr double heaviest_mode = 1e12;

/// A mode that would gain less than this share of its mass is left alone.
constexpr double lightest_mode = 0.05;

/// No mode in the plane may fall below this share of the eigenvalue that is aimed at.
constexpr double slowest_mode = 0.01;

/// The stiffness in shear over that in stretching.
constexpr double shear_share = 0.3;

/// Near to the lumped mass of the functions of a rectangle.
MatrixXd mass_among(const space::PieceSpace& piece, const Rect& rect) {
  const auto lumped = [&](int d) {
    return spline::truncated_inverse(spline::approximate_inverse(piece.basis(d)), 1e-13);
  };
  const Kronecker unit_mass{lumped(0), lumped(1)};

  std::vector<std::array<int, 2>> functions;
  std::vector<double> roots;
  for (int j = rect.begin[1]; j < rect.end[1]; ++j) {
    for (int i = rect.begin[0]; i < rect.end[0]; ++i) {
      functions.push_back({i, j});
      roots.push_back(std::sqrt(piece.mass()({piece.basis(0).centroid(i), piece.basis(1).centroid(j)}).value));
    }
  }
  return MatrixXd::NullaryExpr(std::ssize(roots), std::ssize(roots), [&](Eigen::Index a, Eigen::Index b) {
    return roots[a] * roots[b] * unit_mass[0](functions[a][0], functions[b][0]) *
           unit_mass[1](functions[a][1], functions[b][1]);
  });
}

/// Columns whose products add up to the part of `needed` that `present` lacks, mode by mode.
MatrixXd root_of_surplus(const MatrixXd& needed, const MatrixXd& present) {
  const Eigen::GeneralizedSelfAdjointEigenSolver<MatrixXd> modes(needed, present);
  const Eigen::ArrayXd surplus = (modes.eigenvalues().array() - 1 - lightest_mode).min(heaviest_mode);
  const Eigen::Index count = (surplus > 0).count();
  return present * modes.eigenvectors().rightCols(count) * surplus.tail(count).sqrt().matrix().asDiagonal();
}

/// The points and the weights that take the coefficient of one function from any spline.
spline::Rule coefficient_rule(const spline::Basis& basis, int function) {
  const int p = basis.degree();
  int span = std::max(0, function - p);
  for (int other = span; other <= std::min(function, basis.spans() - 1); ++other)
    if (basis.span_length(other) >= basis.span_length(span) * (2 * (function - other) >= p ? 0.5 : 2))
      span = other;

  spline::Rule rule =
      spline::composite(spline::gauss(p + 1), {basis.span_start(span), basis.span_start(span + 1)});
  MatrixXd values(p + 1, p + 1);
  for (int q = 0; q <= p; ++q)
    std::copy_n(basis.evaluate(span, rule[q].at, 0).derivative[0].begin(), p + 1, values.col(q).begin());
  const MatrixXd inverse = values.inverse();
  for (int q = 0; q <= p; ++q) rule[q].weight = inverse(q, function - span);
  return rule;
}

/// The coefficients of 1 and of the three coordinates, from a point nearby.
MatrixXd linear_fields(const space::PieceSpace& piece, const Rect& rect) {
  const Point origin =
      piece.geometry().position({piece.basis(0).greville(rect.begin[0]), piece.basis(1).greville(rect.begin[1])});
  std::vector<spline::Rule> along_u;
  for (int i = rect.begin[0]; i < rect.end[0]; ++i) along_u.push_back(coefficient_rule(piece.basis(0), i));

  MatrixXd fields = MatrixXd::Zero(static_cast<Eigen::Index>(rect.area()), 4);
  for (int j = rect.begin[1]; j < rect.end[1]; ++j) {
    for (const spline::Node& v : coefficient_rule(piece.basis(1), j)) {
      for (int i = rect.begin[0]; i < rect.end[0]; ++i) {
        for (const spline::Node& u : along_u[i - rect.begin[0]]) {
          const double weight = u.weight * v.weight / piece.trial_weight()({u.at, v.at}).value;
          const Point x = piece.geometry().position({u.at, v.at}) - origin;
          fields(rect.place_of(i, j), 0) += weight;
          for (int c = 0; c < 3; ++c) fields(rect.place_of(i, j), 1 + c) += weight * x[c];
        }
      }
    }
  }
  return fields;
}

/// Changes the columns of `forces` a little, so that they do no work on any of those of `fields`.
void spare(const MatrixXd& fields, const MatrixXd& mass, MatrixXd& forces) {
  const double least = 1e-14 * (fields.rightCols(3).transpose() * mass * fields.rightCols(3)).trace();
  MatrixXd basis(fields.rows(), 0);
  for (Eigen::Index k = 0; k < fields.cols(); ++k) {
    MatrixXd field = fields.col(k);
    for (int pass = 0; pass < 2; ++pass) field -= basis * (basis.transpose() * (mass * field));
    const double square = (field.transpose() * mass * field)(0, 0);
    if (k > 0 && square <= least) continue;
    basis.conservativeResize(Eigen::NoChange, basis.cols() + 1);
    basis.rightCols(1) = field / std::sqrt(square);
  }
  forces -= mass * basis * (basis.transpose() * forces);
}

/// Calls visit(place in the rectangle, component, local index) for the coefficients of this rank.
template <class Visit>
void for_each_owned(const space::Space& space, const LocalMass& mass, const Visit& visit) {
  if (!space.holds(mass.piece)) return;
  for (int b = 0; b < std::ssize(space.local_boxes()); ++b) {
    if (space.local_boxes()[b].piece != mass.piece) continue;
    const space::Window window = space.local_window(b);
    const Rect own = intersection(window.rect, mass.functions);
    for (int j = own.begin[1]; j < own.end[1]; ++j)
      for (int c = 0; c < window.components; ++c)
        for (int i = own.begin[0]; i < own.end[0]; ++i)
          visit(mass.functions.place_of(i, j), c, window.offset(i, j, c));
  }
}

}  // namespace

MatrixXd LocalMass::rows_in(const Rect& part) const {
  std::vector<int> places;
  for (int j = part.begin[1]; j < part.end[1]; ++j)
    for (int i = part.begin[0]; i < part.end[0]; ++i) places.push_back(functions.place_of(i, j));
  return vectors(places, Eigen::all);
}

LocalMass local_mass(const space::PieceSpace& piece, const Cluster& cluster, const PieceStiffness& stiffness,
                     const kernel::RuleChoice& rule, double eigenvalue) {
  const std::array<int, 2> degree = piece.grid().degree;
  Rect rect;
  for (const auto& [i, j] : cluster.spans) rect = hull(rect, {{i, j}, {i + degree[0] + 1, j + degree[1] + 1}});
  ScalarStiffness bound(piece, stiffness, rule, rect);
  for (const std::array<int, 2>& span : cluster.spans) bound.add_element(span);

  const MatrixXd mass = mass_among(piece, rect);
  LocalMass local{cluster.piece, rect,
                  root_of_surplus((bound.stretching() + bound.bending() + bound.joints()) / eigenvalue, mass),
                  MatrixXd(mass.rows(), 0)};

  const bool is_shell = stiffness.moduli[0] > 0 && stiffness.moduli[1] > 0;
  if (!is_shell) return local;

  // They never exceed that share of the bending stiffness, so a smooth field hardly feels them.
  const MatrixXd enough = shear_share * bound.stretching() + slowest_mode * eigenvalue * mass;
  local.springs = root_of_surplus(slowest_mode * bound.bending(), enough);
  if (local.springs.cols() == 0) return local;
  spare(linear_fields(piece, rect), mass, local.springs);
  return local;
}

void add_momentum(const space::Space& space, const std::vector<LocalMass>& masses, const double* v, double* q) {
  using Amplitudes = Eigen::Map<MatrixXd>;
  const int components = space.components();
  std::vector<Eigen::Index> starts{0};
  for (const LocalMass& mass : masses) starts.push_back(starts.back() + mass.vectors.cols() * components);
  std::vector<double> all(starts.back());

  for (std::size_t m = 0; m < masses.size(); ++m) {
    MatrixXd own = MatrixXd::Zero(masses[m].vectors.rows(), components);
    for_each_owned(space, masses[m], [&](int place, int c, std::ptrdiff_t index) { own(place, c) = v[index]; });
    Amplitudes(all.data() + starts[m], masses[m].vectors.cols(), components) = masses[m].vectors.transpose() * own;
  }
  mpi::sum(space.comm(), all);

  for (std::size_t m = 0; m < masses.size(); ++m) {
    const MatrixXd momenta =
        masses[m].vectors * Amplitudes(all.data() + starts[m], masses[m].vectors.cols(), components);
    for_each_owned(space, masses[m],
                   [&](int place, int c, std::ptrdiff_t index) { q[index] += momenta(place, c); });
  }
}

}  // namespace splinedyn::mass
