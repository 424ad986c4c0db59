#include "mass/selective_mass.hpp"

#include <map>
#include <numeric>

#include "core/mpi.hpp"
#include "mass/element_pace.hpp"
#include "mass/mass_maps.hpp"

namespace splinedyn::mass {
namespace {

using spline::OutlierMass;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// An element is stiff if it allows less than this share of the step of a regular mesh.
constexpr double least_step = 0.34;

/// The modes of a part stay as fast as so many elements across it would have them.
constexpr double elements_of_a_part = 4;

/// An element gets mass only if its eigenvalue is beyond the aim by this factor.
constexpr double tolerated = 1.3;

/// An outlier may be this much above the modes of an endless grid.
constexpr double least_excess = 1.05;

/// Beyond that, it may add these shares to the eigenvalue in stretching, and to its root in bending. They spare
/// the ends of long, narrow elements.
constexpr double stretching_room = 0.1, bending_room = 0.03;
constexpr double twisting_room = 1.3;

/// Clusters aim lower, since they share their functions with each other and with the elements around them.
constexpr double cluster_share = 0.5;

/// The most spans of a cluster in each direction.
constexpr int cluster_spans = 12;

/// Cuts the spans of a basis into short parts, in the same way from both ends. Returns the part of a span.
int part_of(int span, int spans) {
  int parts = (spans + cluster_spans - 1) / cluster_spans;
  if (parts % 2 == 0 && spans % 2 == 1) ++parts;
  const int mirrored = spans - 1 - span;
  const int from_end = (2 * std::min(span, mirrored) + 1) * parts / (2 * spans);
  return span <= mirrored ? from_end : parts - 1 - from_end;
}

/// The mass at the edges and the repeated knots of one piece. A component has fewer outliers where it is held, and
/// gets only the mass that it needs.
class PieceEdges {
 public:
  PieceEdges(const space::PieceSpace& piece, const PieceStiffness& stiffness, const Rules& rules, int components)
      : piece_(piece), paces_(piece, stiffness.moduli) {
    for (int d = 0; d < 2; ++d) {
      const std::array hinged{stiffness.hinged[2L * d], stiffness.hinged[2L * d + 1]};
      for (int c = 0; c < components; ++c)
        lines_[d].push_back({OutlierMass(piece.basis(d), conditions_of(rules, c, d), hinged), {}});
      cure(d, [](const spline::Zone&) { return PerOrder{least_excess, least_excess}; });
    }
  }

  /// With the outliers that are left: at first the least that can be reached, and then those of `aim_at`.
  const ElementPaces& paces() const { return paces_; }

  /// Where all elements are too narrow in one direction, and in that alone, its factor can slow them down at no
  /// cost.
  void slow_narrow_direction(double eigenvalue) {
    std::array<PerOrder, 2> slowest{};
    std::array<PerOrder, 2> fastest{};
    slowest.fill({infinity, infinity});
    for (int j = 0; j < piece_.basis(1).spans(); ++j) {
      for (int i = 0; i < piece_.basis(0).spans(); ++i) {
        if (!paces_.is_element(0, i) || !paces_.is_element(1, j)) continue;
        const Pace pace = paces_.endless(i, j);
        if (pace.largest() < eigenvalue) return;
        for (int d = 0; d < 2; ++d) {
          for (int k = 0; k < 2; ++k) {
            slowest[d][k] = std::min(slowest[d][k], pace.along[d][k]);
            fastest[d][k] = std::max(fastest[d][k], pace.along[d][k]);
          }
        }
      }
    }

    const int d = std::ranges::max(fastest[0]) > std::ranges::max(fastest[1]) ? 0 : 1;
    if (std::ranges::max(fastest[1 - d]) > eigenvalue) return;
    for (Line& line : lines_[d])
      if (!line.outliers.join_zones()) return;
    narrow_ = d;
    cure(d, [&](const spline::Zone&) {
      return PerOrder{0.8 * eigenvalue / slowest[d][0], 0.8 * eigenvalue / slowest[d][1]};
    });
  }

  /// Keeps only as much mass as this eigenvalue needs.
  void aim_at(double eigenvalue) {
    for (int d = 0; d < 2; ++d)
      if (d != narrow_) cure(d, [&](const spline::Zone& zone) { return allowed_in(d, zone, eigenvalue); });
  }

  /// Leaves the piece with the symmetric dual mass, whose highest modes are faster.
  void give_up() {
    given_up_ = true;
    for (int d = 0; d < 2; ++d) cure(d, [](const spline::Zone&) { return PerOrder{infinity, infinity}; });
  }

  double eigenvalue(int i, int j) const { return (given_up_ ? 1.5 : 1) * paces_.with_outliers(i, j).largest(); }

  std::vector<Kronecker> inverses() const {
    if (given_up_) return {};
    const auto factor = [](const Line& line) { return line.outliers.inverse_with(line.cures); };
    std::vector<Kronecker> products;
    for (std::size_t c = 0; c < lines_[0].size(); ++c)
      products.push_back({factor(lines_[0][c]), factor(lines_[1][c])});
    return products;
  }

  bool has_mass(int d, int span) const {
    for (std::size_t z = 0; z < zones(d).size(); ++z)
      if (span >= zones(d)[z].begin && span < zones(d)[z].end)
        return std::ranges::any_of(lines_[d], [z](const Line& line) { return line.cures[z].vectors.cols() > 0; });
    return false;
  }

 private:
  /// One component in one direction.
  struct Line {
    OutlierMass outliers;
    std::vector<OutlierMass::Cure> cures;  ///< for each zone
  };

  const std::vector<spline::Zone>& zones(int d) const { return lines_[d][0].outliers.zones(); }

  template <class Allowed>
  void cure(int d, const Allowed& allowed_for) {
    for (Line& line : lines_[d]) line.cures.clear();
    for (int z = 0; z < std::ssize(zones(d)); ++z) {
      const PerOrder allowed = allowed_for(zones(d)[z]);
      PerOrder excess{};
      for (Line& line : lines_[d]) {
        const PerOrder left = line.cures.emplace_back(line.outliers.cure(z, allowed)).excess;
        excess = {std::max(excess[0], left[0]), std::max(excess[1], left[1])};
      }
      paces_.set_excess(d, zones(d)[z], excess);
    }
  }

  /// The excess that keeps the elements of a zone below an eigenvalue.
  PerOrder allowed_in(int d, const spline::Zone& zone, double eigenvalue) const {
    PerOrder least{infinity, infinity};
    for (int across = 0; across < piece_.basis(1 - d).spans(); ++across) {
      for (int span = zone.begin; span < zone.end; ++span) {
        if (!paces_.is_element(d, span) || !paces_.is_element(1 - d, across)) continue;
        const Pace pace = d == 0 ? paces_.endless(span, across) : paces_.endless(across, span);
        const PerOrder all = pace.combined();
        const double root =
            std::sqrt(eigenvalue / all[1]) + bending_room * std::sqrt(eigenvalue / pace.along[d][1]);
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

  const space::PieceSpace& piece_;
  ElementPaces paces_;
  std::array<std::vector<Line>, 2> lines_;  ///< [direction][component]
  int narrow_ = -1;                         ///< the direction that has been slowed as a whole
  bool given_up_ = false;
};

/// Calls visit(piece, i, j) for the elements of this rank.
template <class Visit>
void for_each_element(const space::Space& space, const Visit& visit) {
  for (const space::Box& box : space.local_boxes()) {
    const space::PieceSpace& piece = space.piece(box.piece);
    for (int j = box.spans.begin[1]; j < box.spans.end[1]; ++j)
      for (int i = box.spans.begin[0]; i < box.spans.end[0]; ++i)
        if (piece.basis(0).span_length(i) > 0 && piece.basis(1).span_length(j) > 0) visit(box.piece, i, j);
  }
}

double regular_eigenvalue(const space::Space& space, const std::vector<PieceEdges>& pieces) {
  double area = 0;
  double elements = 0;
  for (const space::PieceSpace& piece : space.pieces()) {
    area += piece.geometry().area();
    elements += static_cast<double>(piece.basis(0).elements()) * piece.basis(1).elements();
  }

  // A line has the width 1.
  const bool is_line = space.piece(0).basis(1).degree() == 0;
  const double size = is_line ? area / elements : std::sqrt(area / elements);
  double largest = 0;
  for (const PieceEdges& piece : pieces) largest = std::max(largest, piece.paces().of_square(size).largest());
  return largest;
}

/// The largest eigenvalue of an element, unless some are stiff. Those may never cover half of the area.
double aimed_eigenvalue(const space::Space& space, const std::vector<PieceEdges>& pieces, double limit) {
  // Entry k has the area of the elements whose eigenvalue is up to limit * growth^k.
  constexpr double growth = 1.2;
  std::vector<double> areas(200);
  double largest = 0;
  for_each_element(space, [&](int p, int i, int j) {
    const space::PieceSpace& piece = space.piece(p);
    const double eigenvalue = pieces[p].eigenvalue(i, j);
    const std::array spans{piece.basis(0).span_length(i), piece.basis(1).span_length(j)};
    const Jet<Point> x = piece.geometry().jet(
        {piece.basis(0).span_start(i) + spans[0] / 2, piece.basis(1).span_start(j) + spans[1] / 2});

    const double steps = std::ceil(std::log(eigenvalue / limit) / std::log(growth) - 1e-6);
    areas[static_cast<std::size_t>(std::clamp(steps, 0.0, 199.0))] += spans[0] * spans[1] * norm(cross(x.u, x.v));
    largest = std::max(largest, eigenvalue);
  });
  mpi::sum(space.comm(), areas);

  std::partial_sum(areas.begin(), areas.end(), areas.begin());
  const auto median = std::ranges::lower_bound(areas, 0.501 * areas.back()) - areas.begin();
  return std::min(mpi::max(space.comm(), largest), limit * std::pow(growth, median));
}

std::vector<Cluster> clusters_of(const space::Space& space, const std::vector<std::array<int, 3>>& stiff) {
  std::map<std::array<int, 3>, Cluster> cells;
  for (const auto& [piece, i, j] : stiff) {
    const std::array<int, 2> spans = space.piece(piece).grid().spans;
    Cluster& cluster = cells[{piece, part_of(i, spans[0]), part_of(j, spans[1])}];
    cluster.piece = piece;
    cluster.spans.push_back({i, j});
  }

  std::vector<Cluster> clusters;
  clusters.reserve(cells.size());
  for (auto& [cell, cluster] : cells) clusters.push_back(std::move(cluster));
  return clusters;
}

/// The ranks share the eigenproblems, and then their results.
std::vector<LocalMass> local_masses(const space::Space& space, const std::vector<Cluster>& clusters,
                                    const std::function<LocalMass(const Cluster&)>& solve) {
  struct Outline {
    int piece;
    space::Rect functions;
    int vectors, springs;
  };
  std::vector<Outline> outlines;
  std::vector<double> entries;
  const std::size_t ranks = mpi::size_of(space.comm());
  const std::size_t rank = mpi::rank_of(space.comm());
  for (std::size_t c = rank * clusters.size() / ranks; c < (rank + 1) * clusters.size() / ranks; ++c) {
    const LocalMass mass = solve(clusters[c]);
    if (mass.vectors.cols() == 0) continue;
    outlines.push_back({mass.piece, mass.functions, static_cast<int>(mass.vectors.cols()),
                        static_cast<int>(mass.springs.cols())});
    for (const Eigen::MatrixXd* matrix : {&mass.vectors, &mass.springs})
      entries.insert(entries.end(), matrix->data(), matrix->data() + matrix->size());
  }

  entries = mpi::join(space.comm(), entries);
  const double* next = entries.data();
  std::vector<LocalMass> masses;
  for (const Outline& outline : mpi::join(space.comm(), outlines)) {
    const auto rows = static_cast<Eigen::Index>(outline.functions.area());
    const auto take = [&](int columns) {
      return Eigen::Map<const Eigen::MatrixXd>(std::exchange(next, next + rows * columns), rows, columns);
    };
    masses.push_back({outline.piece, outline.functions, take(outline.vectors), take(outline.springs)});
  }
  return masses;
}

}  // namespace

SelectiveMass select_mass(const space::Space& space, const std::vector<constraints::SideRule>& rules,
                          const std::vector<PieceStiffness>& pieces, const kernel::RuleChoice& rule) {
  std::vector<Rules> rules_of(pieces.size());
  for (const constraints::SideRule& held : rules) rules_of[held.piece].push_back(held);
  std::vector<PieceEdges> edges;
  edges.reserve(pieces.size());
  for (int p = 0; p < std::ssize(pieces); ++p)
    edges.emplace_back(space.piece(p), pieces[p], rules_of[p], space.components());

  double limit = regular_eigenvalue(space, edges) / (least_step * least_step);
  for (std::size_t p = 0; p < pieces.size(); ++p)
    for (int d = 0; d < 2; ++d)
      if (const double width = pieces[p].own_widths[d]; width > 0)
        limit = std::max(limit, std::ranges::max(edges[p].paces().of_waves(d, width / elements_of_a_part)));
  for (PieceEdges& piece : edges) piece.slow_narrow_direction(limit);
  const double aim = aimed_eigenvalue(space, edges, limit);
  const double stiff_above = tolerated * std::max(aim, limit);

  std::vector<double> stiff_counts(pieces.size());
  for_each_element(
      space, [&](int p, int i, int j) { stiff_counts[p] += edges[p].eigenvalue(i, j) > stiff_above ? 1 : 0; });
  mpi::sum(space.comm(), stiff_counts);

  SelectiveMass selected;
  for (int p = 0; p < std::ssize(pieces); ++p) {
    if (stiff_counts[p] > 0 && !space.piece(p).mass().constant())
      edges[p].give_up();
    else
      edges[p].aim_at(aim);
    selected.inverses.push_back(edges[p].inverses());
  }

  std::vector<std::array<int, 3>> stiff;
  for_each_element(space, [&](int p, int i, int j) {
    const bool is_stiff = stiff_counts[p] > 0 && edges[p].eigenvalue(i, j) > stiff_above;
    if (is_stiff) stiff.push_back({p, i, j});
    if (is_stiff || edges[p].has_mass(0, i) || edges[p].has_mass(1, j)) ++selected.elements;
  });
  selected.elements = mpi::sum(space.comm(), selected.elements);
  stiff = mpi::join(space.comm(), stiff);
  std::ranges::sort(stiff);

  selected.locals = local_masses(space, clusters_of(space, stiff), [&](const Cluster& cluster) {
    return local_mass(space.piece(cluster.piece), cluster, pieces[cluster.piece], rule, cluster_share * aim);
  });
  return selected;
}

}  // namespace splinedyn::mass
