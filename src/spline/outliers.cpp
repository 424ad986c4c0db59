#include "spline/outliers.hpp"

#include <Eigen/Dense>
#include <map>
#include <numbers>
#include <optional>

#include "spline/gramian.hpp"
#include "spline/quadrature.hpp"

namespace splinedyn::spline {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// On fewer elements, the lowest modes would feel the added mass. Those across a narrow strip are far from low.
constexpr int fewest_elements = 6;
constexpr int fewest_across_a_strip = 4;

/// A longer zone would make the band of the inverse too wide.
constexpr int longest_zone = 40;

/// No mode gets more than so many times its own mass. At a corner the two directions multiply, and a mode that is
/// too heavy would come down among the low ones.
constexpr double heaviest_at_edge = 60;

/// A joint stiffens its modes as well.
constexpr double heaviest_at_joint = 250;

/// The spans that are elements.
std::vector<int> elements_of(const Basis& basis) {
  std::vector<int> spans;
  for (int span = 0; span < basis.spans(); ++span)
    if (basis.span_length(span) > 0) spans.push_back(span);
  return spans;
}

/// Two elements on each side of every place that has outliers, and three at a joint, whose spring needs more room
/// to be felt by a function that is not linear. Zones that share a function become one.
std::vector<Zone> zones_of(const Basis& basis, const std::vector<double>& lengths,
                           const std::array<bool, 2>& joined) {
  const std::vector<int> elements = elements_of(basis);
  const int count = static_cast<int>(elements.size());
  const auto is_sliver = [&](int e) { return basis.span_length(elements[e]) < 0.5 * lengths[elements[e]]; };

  std::vector<Zone> zones;
  for (int knot = 0; knot <= count && basis.degree() > 0; ++knot) {
    const bool is_end = knot == 0 || knot == count;
    if (!is_end && elements[knot] == elements[knot - 1] + 1 && !is_sliver(knot - 1) && !is_sliver(knot)) continue;

    const int reach = is_end && joined[knot == 0 ? 0 : 1] ? 3 : 2;
    const Zone zone{elements[std::max(0, knot - reach)], elements[std::min(count, knot + reach) - 1] + 1};
    if (!zones.empty() && zone.begin < zones.back().end + basis.degree())
      zones.back() = {std::min(zones.back().begin, zone.begin), std::max(zones.back().end, zone.end)};
    else
      zones.push_back(zone);
  }
  return zones;
}

MatrixXd block_of(const Band& band, int first, int size) {
  return MatrixXd::NullaryExpr(size, size, [&](Eigen::Index i, Eigen::Index j) {
    return band(first + static_cast<int>(i), first + static_cast<int>(j));
  });
}

/// The integrals of the products of a derivative of the functions of one span.
MatrixXd span_energy(const Basis& basis, int span, int order) {
  const int functions = basis.degree() + 1;
  MatrixXd energy = MatrixXd::Zero(functions, functions);
  for (const Node& node : composite(gauss(functions), {basis.span_start(span), basis.span_start(span + 1)})) {
    const BasisValues values = basis.evaluate(span, node.at, order);
    const Eigen::Map<const VectorXd> derivative(values.derivative[order].data(), functions);
    energy += node.weight * derivative * derivative.transpose();
  }
  return energy;
}

PerOrder symbol_maxima(int degree) {
  const Basis basis = Basis::uniform(degree, 4 * degree + 2);
  const double length = basis.span_length(0);
  const Band inverse = approximate_inverse(basis);
  const int middle = basis.size() / 2;

  PerOrder largest{};
  for (int order = 1; order <= std::min(2, degree); ++order) {
    const MatrixXd energy = std::pow(length, 2 * order) * span_energy(basis, 2 * degree, order);
    constexpr int samples = 64;
    for (int sample = 1; sample <= samples; ++sample) {
      double stiffness = 0;
      double inverse_mass = 0;
      for (int k = -degree; k <= degree; ++k) {
        const double wave = std::cos(std::numbers::pi * sample * k / samples);
        stiffness += wave * energy.diagonal(k).sum();
        inverse_mass += wave * inverse(middle, middle + k);
      }
      largest[order - 1] = std::max(largest[order - 1], stiffness * inverse_mass);
    }
  }
  return largest;
}

/// The columns B of the addition B B^T that makes `surplus` - B B^T negative, is a form in `rough` times the
/// coefficients, and has the least trace there. Nothing, if the functions that `rough` misses have a surplus.
/// The columns of `functions` span those that count.
std::optional<MatrixXd> least_addition(const MatrixXd& surplus, const MatrixXd& rough, const MatrixXd& functions) {
  Eigen::JacobiSVD<MatrixXd> parts(rough * functions, Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Eigen::Index rank = parts.setThreshold(1e-9).rank();
  if (rank == 0) return std::nullopt;
  const MatrixXd seen =
      functions * parts.matrixV().leftCols(rank) * parts.singularValues().head(rank).cwiseInverse().asDiagonal();
  const MatrixXd unseen = functions * parts.matrixV().rightCols(functions.cols() - rank);

  // The functions that cannot be weighed take the values that make the surplus largest.
  const Eigen::LLT<MatrixXd> deficit(-unseen.transpose() * surplus * unseen);
  if (deficit.info() != Eigen::Success) return std::nullopt;
  const MatrixXd coupling = unseen.transpose() * surplus * seen;
  const Eigen::SelfAdjointEigenSolver<MatrixXd> modes(seen.transpose() * surplus * seen +
                                                      coupling.transpose() * deficit.solve(coupling));

  const Eigen::Index count = (modes.eigenvalues().array() > 0).count();
  return rough.transpose() * parts.matrixU().leftCols(rank) * modes.eigenvectors().rightCols(count) *
         modes.eigenvalues().tail(count).cwiseSqrt().asDiagonal();
}

/// The same addition, but with no mode made heavier than allowed.
MatrixXd limited(const MatrixXd& vectors, const MatrixXd& inverse, double heaviest) {
  if (vectors.cols() == 0) return vectors;
  const Eigen::SelfAdjointEigenSolver<MatrixXd> modes(vectors.transpose() * inverse * vectors);
  const VectorXd shares = heaviest / modes.eigenvalues().array().max(heaviest);
  return vectors * modes.eigenvectors() * shares.cwiseSqrt().asDiagonal();
}

}  // namespace

PerOrder endless_eigenvalues(int degree) {
  static std::map<int, PerOrder> known{{0, {}}};
  if (!known.contains(degree)) known[degree] = symbol_maxima(degree);
  return known[degree];
}

std::vector<double> felt_lengths(const Basis& basis) {
  const std::vector<int> elements = elements_of(basis);
  const int count = static_cast<int>(elements.size());
  std::vector<double> lengths(basis.spans());
  for (int e = 0; e < count; ++e) {
    const int first = std::max(0, e - 1);
    const int last = std::min(count - 1, e + 1);
    const double around = basis.span_start(elements[last] + 1) - basis.span_start(elements[first]);
    lengths[elements[e]] = std::max(basis.span_length(elements[e]), around / (last - first + 1));
  }
  return lengths;
}

OutlierMass::OutlierMass(const Basis& basis, std::vector<EndCondition> held, std::array<bool, 2> joined)
    : basis_(basis),
      held_(std::move(held)),
      joined_(joined),
      lengths_(felt_lengths(basis)),
      zones_(zones_of(basis, lengths_, joined)),
      inverse_(approximate_inverse(basis)),
      mass_(truncated_inverse(inverse_, 1e-13)) {}

bool OutlierMass::join_zones() {
  if (basis_.size() > longest_zone || basis_.elements() < fewest_across_a_strip) return false;
  zones_ = {{0, basis_.spans()}};
  as_a_whole_ = true;
  return true;
}

/// The functions of a zone, and those beside them that its outliers reach and no other zone has.
OutlierMass::Stretch OutlierMass::around(int zone) const {
  const int p = basis_.degree();
  const int lowest = zone > 0 ? zones_[zone - 1].end + p : 0;
  const int highest = zone + 1 < std::ssize(zones_) ? zones_[zone + 1].begin : basis_.size();
  const int first = std::max(lowest, zones_[zone].begin - 3 * p);
  return {first, std::min(highest, zones_[zone].end + 4 * p) - first};
}

/// It is scaled so that an endless row of the same spans has a largest eigenvalue of 1.
MatrixXd OutlierMass::energy(int order, const Stretch& stretch) const {
  const int p = basis_.degree();
  const double endless = endless_eigenvalues(p)[order - 1];

  // There are p spare rows and columns on each side.
  MatrixXd padded = MatrixXd::Zero(stretch.size + 2 * p, stretch.size + 2 * p);
  const int end = std::min(basis_.spans(), stretch.first + stretch.size);
  for (int span = std::max(0, stretch.first - p); span < end && endless > 0; ++span) {
    if (lengths_[span] == 0) continue;
    MatrixXd own = span_energy(basis_, span, order);

    for (int side = 0; side < 2; ++side) {
      if (order == 1 || !joined_[side] || span != side * (basis_.spans() - 1)) continue;
      const BasisValues values = basis_.evaluate(span, basis_.span_start(span + side), 1);
      const Eigen::Map<const VectorXd> slope(values.derivative[1].data(), p + 1);
      own += joint_spring(p) / basis_.span_length(span) * slope * slope.transpose();
    }
    const int corner = span - stretch.first + p;
    padded.block(corner, corner, p + 1, p + 1) += std::pow(lengths_[span], 2 * order) / endless * own;
  }
  return padded.block(p, p, stretch.size, stretch.size);
}

/// Orthonormal columns that span the functions which obey the conditions.
MatrixXd OutlierMass::allowed_functions(const Stretch& stretch) const {
  MatrixXd conditions = MatrixXd::Zero(stretch.size, std::ssize(held_) + 1);
  for (int c = 0; c < std::ssize(held_); ++c) {
    for (int depth = 0; depth < std::ssize(held_[c].trial); ++depth) {
      const int place = (held_[c].end == 0 ? depth : basis_.size() - 1 - depth) - stretch.first;
      if (place >= 0 && place < stretch.size) conditions(place, c) = held_[c].trial[depth];
    }
    conditions.col(c).normalize();
  }
  const Eigen::ColPivHouseholderQR<MatrixXd> parts(conditions);
  return MatrixXd(parts.householderQ()).rightCols(stretch.size - parts.rank());
}

/// Second differences, whose squares add up to about the energy of the second derivative.
MatrixXd OutlierMass::roughness(const Stretch& stretch) const {
  MatrixXd rows = MatrixXd::Zero(stretch.size - 2, stretch.size);
  for (int k = 0; k < rows.rows(); ++k) {
    const int i = stretch.first + k;
    const double before = basis_.greville(i + 1) - basis_.greville(i);
    const double after = basis_.greville(i + 2) - basis_.greville(i + 1);
    rows.row(k).segment(k, 3) << 1 / before, -1 / before - 1 / after, 1 / after;
    rows.row(k) /= std::sqrt(before + after);
  }

  // Those of a sliver must not drown the others in round-off.
  const double largest = 1e3 * rows.rowwise().norm().minCoeff();
  for (int k = 0; k < rows.rows(); ++k) rows.row(k) *= std::min(1.0, largest / rows.row(k).norm());
  return rows;
}

PerOrder OutlierMass::excess(const Stretch& stretch, const MatrixXd& mass) const {
  const MatrixXd functions = allowed_functions(stretch);
  const double least = zones_.size() == 1 && stretch.size == basis_.size() ? 0 : 1;
  PerOrder ratios{least, least};
  for (int order = 1; order <= 2 && functions.cols() > 0; ++order) {
    const Eigen::GeneralizedSelfAdjointEigenSolver<MatrixXd> modes(
        functions.transpose() * energy(order, stretch) * functions, functions.transpose() * mass * functions,
        Eigen::EigenvaluesOnly);
    ratios[order - 1] = std::max(least, modes.eigenvalues().maxCoeff());
  }
  return ratios;
}

OutlierMass::Cure OutlierMass::cure(int zone, const PerOrder& allowed, double heaviest) const {
  const Stretch own{zones_[zone].begin, zones_[zone].end - zones_[zone].begin + basis_.degree()};
  Cure cure{own.first, MatrixXd(own.size, 0), {}};
  if (own.size > longest_zone) {
    for (const int first : {own.first, own.first + own.size - longest_zone}) {
      const PerOrder found = excess({first, longest_zone}, block_of(mass_, first, longest_zone));
      cure.excess = {std::max(cure.excess[0], found[0]), std::max(cure.excess[1], found[1])};
    }
    cure.untreated = cure.excess;
    return cure;
  }

  const Stretch wide = around(zone);
  const int offset = own.first - wide.first;
  const auto mass = [&] {
    MatrixXd sum = block_of(mass_, wide.first, wide.size);
    sum.block(offset, offset, own.size, own.size) += cure.vectors * cure.vectors.transpose();
    return sum;
  };
  cure.untreated = cure.excess = excess(wide, mass());
  if (basis_.elements() < fewest_elements && !as_a_whole_) return cure;

  const bool at_joint = (joined_[0] && own.first == 0) || (joined_[1] && own.first + own.size == basis_.size());
  heaviest = std::min(heaviest, at_joint ? heaviest_at_joint : heaviest_at_edge);
  const MatrixXd inverse = block_of(inverse_, own.first, own.size);
  MatrixXd rough = MatrixXd::Zero(own.size - 2, wide.size);
  rough.middleCols(offset, own.size) = roughness(own);
  for (int order = 1; order <= 2; ++order) {
    // Where a linear function is too stiff itself, the aim is lowered.
    for (double aim = allowed[order - 1]; aim < cure.excess[order - 1]; aim *= 1.25) {
      const std::optional<MatrixXd> added =
          least_addition(energy(order, wide) / aim - mass(), rough, allowed_functions(wide));
      if (!added) continue;

      MatrixXd all(own.size, cure.vectors.cols() + added->cols());
      all.leftCols(cure.vectors.cols()) = cure.vectors;
      all.rightCols(added->cols()) = added->middleRows(offset, own.size);
      cure.vectors = limited(all, inverse, heaviest);
      cure.excess = excess(wide, mass());
      break;
    }
  }

  for (const auto& vector : cure.vectors.colwise())
    cure.weight = std::max(cure.weight, vector.dot(inverse * vector));
  return cure;
}

// By Woodbury's formula, (S^-1 + B B^T)^-1 = S - S B (I + B^T S B)^-1 B^T S.
Band OutlierMass::inverse_with(const std::vector<Cure>& cures) const {
  Band inverse = inverse_;
  for (const Cure& cure : cures) {
    if (cure.vectors.cols() == 0) continue;
    const int own = static_cast<int>(cure.vectors.rows());
    const int first = std::max(0, cure.first - inverse.width());
    const int size = std::min(inverse.size(), cure.first + own + inverse.width()) - first;

    const MatrixXd image = block_of(inverse, first, size).middleCols(cure.first - first, own) * cure.vectors;
    MatrixXd core = cure.vectors.transpose() * image.middleRows(cure.first - first, own);
    core.diagonal().array() += 1;
    const MatrixXd change = image * core.llt().solve(image.transpose());

    inverse = inverse.with_width(std::max(inverse.width(), size - 1));
    for (int i = 0; i < size; ++i)
      for (int j = 0; j < size; ++j) inverse.at(first + i, first + j) -= (change(i, j) + change(j, i)) / 2;
    inverse = inverse.trimmed();
  }
  return inverse;
}

}  // namespace splinedyn::spline
