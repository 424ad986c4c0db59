#include "mass/selective_mass.hpp"

#include <map>
#include <numeric>

#include "core/exchange.hpp"
#include "mass/piece_edges.hpp"

namespace splinedyn::mass {
namespace {

/// Those of the pieces of this rank.
using OwnEdges = std::map<int, PieceEdges>;

/// An element is stiff if it allows less than this share of the step of a regular mesh.
constexpr double least_step = 0.34;

/// The modes of a part stay as fast as so many elements across it would have them.
constexpr double elements_of_a_part = 4;

/// An element gets mass only if its eigenvalue is beyond the aim by this factor.
constexpr double tolerated = 1.3;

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

double regular_eigenvalue(const space::Space& space, const OwnEdges& pieces) {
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
  for (const auto& [p, piece] : pieces) largest = std::max(largest, piece.paces().of_square(size).largest());
  return mpi::max(space.comm(), largest);
}

/// The largest eigenvalue of an element, unless some are stiff. Those may never cover half of the area.
double aimed_eigenvalue(const space::Space& space, const OwnEdges& pieces, double limit) {
  // Entry k has the area of the elements whose eigenvalue is up to limit * growth^k.
  constexpr double growth = 1.2;
  std::vector<double> areas(200);
  double largest = 0;
  space.for_each_element([&](int p, int i, int j) {
    const space::PieceSpace& piece = space.piece(p);
    const double eigenvalue = pieces.at(p).eigenvalue(i, j);
    const std::array spans{piece.basis(0).span_length(i), piece.basis(1).span_length(j)};
    const Jet<Point> x = piece.geometry().jet(piece.middle_of({i, j}));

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

/// What all ranks know of a local mass.
struct Outline {
  int cluster, solver;
  space::Rect functions;
  int vectors, springs;
};

/// The ranks of a piece share the eigenproblems of its clusters, and then their results.
std::vector<LocalMass> local_masses(const space::Space& space, const std::vector<Cluster>& clusters,
                                    const std::function<LocalMass(const Cluster&)>& solve) {
  const int rank = mpi::rank_of(space.comm());
  std::vector<Outline> outlines;
  mpi::Parcels<double> entries;
  for (int c = 0; c < std::ssize(clusters); ++c) {
    const std::vector<int>& boxes = space.boxes_of(clusters[c].piece);
    if (space.boxes()[boxes[c % boxes.size()]].rank != rank) continue;
    const LocalMass mass = solve(clusters[c]);
    if (mass.vectors.cols() == 0) continue;

    outlines.push_back(
        {c, rank, mass.functions, static_cast<int>(mass.vectors.cols()), static_cast<int>(mass.springs.cols())});
    for (const int box : boxes) {
      std::vector<double>& parcel = entries[space.boxes()[box].rank];
      for (const Eigen::MatrixXd* matrix : {&mass.vectors, &mass.springs})
        parcel.insert(parcel.end(), matrix->data(), matrix->data() + matrix->size());
    }
  }
  entries = mpi::exchange(space.comm(), std::move(entries));
  outlines = mpi::join(space.comm(), outlines);
  std::ranges::sort(outlines, {}, &Outline::cluster);

  std::map<int, Eigen::Index> taken;
  std::vector<LocalMass> masses;
  for (const Outline& outline : outlines) {
    const int piece = clusters[outline.cluster].piece;
    const auto rows = static_cast<Eigen::Index>(space.holds(piece) ? outline.functions.area() : 0);
    const auto take = [&](int columns) {
      Eigen::Index& next = taken[outline.solver];
      const double* first = entries[outline.solver].data() + std::exchange(next, next + rows * columns);
      return Eigen::Map<const Eigen::MatrixXd>(first, rows, columns);
    };
    masses.push_back({piece, outline.functions, take(outline.vectors), take(outline.springs)});
  }
  return masses;
}

}  // namespace

SelectiveMass select_mass(const space::Space& space, const std::vector<constraints::SideRule>& rules,
                          const std::vector<PieceStiffness>& pieces, const kernel::RuleChoice& rule) {
  OwnEdges edges;
  for (const space::Box& box : space.local_boxes())
    edges.try_emplace(box.piece, space.piece(box.piece), pieces[box.piece], rules_on(rules, box.piece),
                      space.components());

  double limit = regular_eigenvalue(space, edges) / (least_step * least_step);
  for (const auto& [p, piece] : edges)
    for (int d = 0; d < 2; ++d)
      if (const double width = pieces[p].own_widths[d]; width > 0)
        limit = std::max(limit, std::ranges::max(piece.paces().of_waves(d, width / elements_of_a_part)));
  limit = mpi::max(space.comm(), limit);
  for (auto& [p, piece] : edges) piece.slow_narrow_direction(limit);
  const double aim = aimed_eigenvalue(space, edges, limit);
  const double stiff_above = tolerated * std::max(aim, limit);

  std::vector<double> stiff_counts(pieces.size());
  space.for_each_element(
      [&](int p, int i, int j) { stiff_counts[p] += edges.at(p).eigenvalue(i, j) > stiff_above ? 1 : 0; });
  mpi::sum(space.comm(), stiff_counts);

  SelectiveMass selected;
  for (int p = 0; p < std::ssize(pieces); ++p)
    selected.keeps_dual.push_back(stiff_counts[p] > 0 && !space.piece(p).mass().constant());
  for (auto& [p, piece] : edges) {
    if (selected.keeps_dual[p]) {
      piece.give_up();
    } else {
      piece.aim_at(aim);
      selected.inverses[p] = piece.inverses();
    }
  }

  std::vector<std::array<int, 3>> stiff;
  space.for_each_element([&](int p, int i, int j) {
    const bool is_stiff = stiff_counts[p] > 0 && edges.at(p).eigenvalue(i, j) > stiff_above;
    if (is_stiff) stiff.push_back({p, i, j});
    if (is_stiff || edges.at(p).has_mass(0, i) || edges.at(p).has_mass(1, j)) ++selected.elements;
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
