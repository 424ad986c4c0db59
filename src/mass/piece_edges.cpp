#include "mass/piece_edges.hpp"

#include <limits>

namespace splinedyn::mass {
namespace {

using spline::OutlierMass;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// An outlier may be this much above the modes of an endless grid.
constexpr double least_excess = 1.05;

/// Beyond that, it may add these shares to the eigenvalue in stretching, and to its root in bending. They spare
/// the ends of long, narrow elements.
constexpr double stretching_room = 0.1, bending_room = 0.03;
constexpr double twisting_room = 1.3;

/// The weights of the two directions multiply at a corner. Bending may need both to be large, and then a mode in
/// the plane of a shell would come down among the low ones. Its eigenvalue is to stay above the first share of the
/// aim, unless the outliers that are left would exceed the second.
constexpr double slowest_at_corner = 0.03, outliers_left = 0.15;

/// The highest eigenvalue of the symmetric dual mass, over that of the approximate inverses.
constexpr double dual_excess = 1.5;

}  // namespace

PieceEdges::PieceEdges(const space::PieceSpace& piece, const PieceStiffness& stiffness, const Rules& rules,
                       int components)
    : piece_(piece), paces_(piece, stiffness.moduli) {
  for (int d = 0; d < 2; ++d) {
    const std::array hinged{stiffness.hinges[2L * d] > 0, stiffness.hinges[2L * d + 1] > 0};
    for (int c = 0; c < components; ++c) {
      const std::vector<spline::EndCondition> held = conditions_of(rules, c, d);
      line_of_[d].push_back(std::ranges::find(lines_[d], held, &Line::held) - lines_[d].begin());
      if (line_of_[d].back() == lines_[d].size())
        lines_[d].push_back({held, OutlierMass(piece.basis(d), held, hinged), {}});
    }
    cure(d, [](const spline::Zone&) { return PerOrder{least_excess, least_excess}; });
  }
}

void PieceEdges::slow_narrow_direction(double eigenvalue) {
  std::array<PerOrder, 2> slowest{};
  slowest.fill({infinity, infinity});
  for (int j = 0; j < piece_.basis(1).spans(); ++j) {
    for (int i = 0; i < piece_.basis(0).spans(); ++i) {
      if (!paces_.is_element(0, i) || !paces_.is_element(1, j)) continue;
      const Pace pace = paces_.endless(i, j);
      if (pace.largest() < eigenvalue) return;
      for (int d = 0; d < 2; ++d)
        for (int k = 0; k < 2; ++k) slowest[d][k] = std::min(slowest[d][k], pace.along[d][k]);
    }
  }

  const std::array<PerOrder, 2> fastest = paces_.fastest();
  const int d = std::ranges::max(fastest[0]) > std::ranges::max(fastest[1]) ? 0 : 1;
  if (std::ranges::max(fastest[1 - d]) > eigenvalue) return;
  for (Line& line : lines_[d])
    if (!line.outliers.join_zones()) return;
  narrow_ = d;

  // The rest of the eigenvalue is for the other direction.
  cure(d, [&](const spline::Zone&) {
    return PerOrder{0.8 * eigenvalue / slowest[d][0], 0.8 * eigenvalue / slowest[d][1]};
  });
}

void PieceEdges::aim_at(double eigenvalue) {
  const auto treat = [&](int d, double heaviest) {
    cure(
        d, [&](const spline::Zone& zone) { return allowed_in(d, zone, eigenvalue); }, heaviest);
  };
  for (int d = 0; d < 2; ++d)
    if (d != narrow_) treat(d, infinity);

  for (int d = 0; d < 2; ++d)
    if (const double heaviest = heaviest_beside_other(d, eigenvalue); d != narrow_ && heaviest < weight(d))
      treat(d, heaviest);
}

double PieceEdges::weight(int d) const {
  double largest = 0;
  for (const Line& line : lines_[d])
    for (const OutlierMass::Cure& cure : line.cures) largest = std::max(largest, cure.weight);
  return largest;
}

/// The weight that one direction may have, beside that of the other.
double PieceEdges::heaviest_beside_other(int d, double eigenvalue) const {
  const bool is_shell = std::ranges::min(paces_.of_waves(d, 1)) > 0;
  const bool weighed_for_bending = weight(1 - d) > 2 * std::pow(piece_.basis(1 - d).degree(), 2);
  if (!is_shell || !weighed_for_bending) return infinity;
  const std::array<PerOrder, 2> fastest = paces_.fastest();

  // In stretching, an outlier of degree p is about p^2 times as fast as an endless grid.
  double corner = 0;
  for (int e = 0; e < 2; ++e) corner += fastest[e][0] * std::pow(piece_.basis(e).degree(), 2);

  double outlier = 0;
  for (const Line& line : lines_[d])
    for (const OutlierMass::Cure& cure : line.cures)
      outlier = std::max({outlier, cure.untreated[0] * fastest[d][0], cure.untreated[1] * fastest[d][1]});
  return std::max(corner / slowest_at_corner / (1 + weight(1 - d)), outlier / outliers_left) / eigenvalue;
}

void PieceEdges::give_up() {
  given_up_ = true;
  for (int d = 0; d < 2; ++d) cure(d, [](const spline::Zone&) { return PerOrder{infinity, infinity}; });
}

double PieceEdges::eigenvalue(int i, int j) const {
  return (given_up_ ? dual_excess : 1) * paces_.with_outliers(i, j).largest();
}

std::vector<Kronecker> PieceEdges::inverses() const {
  std::array<std::vector<spline::Band>, 2> factors;
  for (int d = 0; d < 2; ++d)
    for (const Line& line : lines_[d]) factors[d].push_back(line.outliers.inverse_with(line.cures));

  std::vector<Kronecker> products;
  products.reserve(line_of_[0].size());
  for (std::size_t c = 0; c < line_of_[0].size(); ++c)
    products.push_back({factors[0][line_of_[0][c]], factors[1][line_of_[1][c]]});
  return products;
}

bool PieceEdges::has_mass(int d, int span) const {
  for (std::size_t z = 0; z < zones(d).size(); ++z)
    if (span >= zones(d)[z].begin && span < zones(d)[z].end)
      return std::ranges::any_of(lines_[d], [z](const Line& line) { return line.cures[z].vectors.cols() > 0; });
  return false;
}

void PieceEdges::cure(int d, const std::function<PerOrder(const spline::Zone&)>& allowed_for, double heaviest) {
  for (Line& line : lines_[d]) line.cures.clear();
  for (int z = 0; z < std::ssize(zones(d)); ++z) {
    const PerOrder allowed = allowed_for(zones(d)[z]);
    PerOrder excess{};
    for (Line& line : lines_[d]) {
      const PerOrder left = line.cures.emplace_back(line.outliers.cure(z, allowed, heaviest)).excess;
      excess = {std::max(excess[0], left[0]), std::max(excess[1], left[1])};
    }
    paces_.set_excess(d, zones(d)[z], excess);
  }
}

/// The excess that keeps the elements of a zone below an eigenvalue.
PerOrder PieceEdges::allowed_in(int d, const spline::Zone& zone, double eigenvalue) const {
  PerOrder least{infinity, infinity};
  for (int across = 0; across < piece_.basis(1 - d).spans(); ++across) {
    for (int span = zone.begin; span < zone.end; ++span) {
      if (!paces_.is_element(d, span) || !paces_.is_element(1 - d, across)) continue;
      const Pace pace = d == 0 ? paces_.endless(span, across) : paces_.endless(across, span);
      const PerOrder all = pace.combined();
      const double root = std::sqrt(eigenvalue / all[1]) + bending_room * std::sqrt(eigenvalue / pace.along[d][1]);
      least = {std::min(least[0], eigenvalue / all[0] + stretching_room * eigenvalue / pace.along[d][0]),
               std::min(least[1], root * root)};
    }
  }

  PerOrder allowed{};
  for (int k = 0; k < 2; ++k) allowed[k] = std::max(least_excess, least[k]);

  // Twisting has the first derivative in both directions.
  if (piece_.basis(1).degree() > 0) allowed[0] = std::min(allowed[0], twisting_room * std::sqrt(allowed[1]));
  return allowed;
}

}  // namespace splinedyn::mass
