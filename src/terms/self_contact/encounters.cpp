#include "terms/self_contact/encounters.hpp"

namespace splinedyn::terms {
namespace {

using geometry::Box;

/// The nodes take a flat contact alone. Edges touch at these shares of the distance: two rims, which may cross
/// like the blades of scissors, and any others, which only have to stop a ridge between the nodes.
constexpr double reach_of_rims = 0.8;
constexpr double reach_of_edges = 0.5;

/// Two places that are near each other on one sheet touch at this share of their undeformed distance.
constexpr double reach_of_neighbours = 0.35;

/// Sheets that are drawn to touch may overlap by this share of their distance.
constexpr double tolerated_overlap = 0.1;

/// Their facets are excused up to this share.
constexpr double most_blur = 0.3;

double distance_between(const Box& a, const Box& b) {
  const auto along = [&](int c) { return std::max({0.0, a[0][c] - b[1][c], b[0][c] - a[1][c]}); };
  return norm(Point{along(0), along(1), along(2)});
}

template <std::size_t Size>
Box box_around(const std::array<int, Size>& nodes, const std::vector<NodeNow>& now) {
  Box box{now[nodes[0]].x, now[nodes[0]].x};
  for (std::size_t k = 1; k < Size; ++k) geometry::extend(box, now[nodes[k]].x);
  return box;
}

/// A lower bound on the distance of two lattices, from the planes that may lie between them.
template <class Node>
double separation(const Lattice& a, const Lattice& b, const std::vector<Node>& nodes, double enough) {
  const auto diagonal = [&](const Lattice& own, int k) {
    return nodes[own.node(k * own.cuts[0], own.cuts[1])].x - nodes[own.node((1 - k) * own.cuts[0], 0)].x;
  };
  const auto centre = [&](const Lattice& own) { return nodes[own.first].x + 0.5 * diagonal(own, 1); };
  const Point between = centre(b) - centre(a);

  const auto along = [&](Point axis) {
    if (dot(axis, axis) == 0) return 0.0;
    axis = std::copysign(1 / norm(axis), dot(axis, between)) * axis;
    double last = -std::numeric_limits<double>::infinity();
    double first = -last;
    for (int k = 0; k < a.nodes(); ++k) last = std::max(last, dot(axis, nodes[a.first + k].x));
    for (int k = 0; k < b.nodes(); ++k) first = std::min(first, dot(axis, nodes[b.first + k].x));
    return first - last;
  };

  double best = along(between);
  for (const Lattice* own : {&a, &b})
    if (best < enough) best = std::max(best, along(cross(diagonal(*own, 0), diagonal(*own, 1))));
  return best;
}

/// Lists the encounters in which one lattice seeks the other.
class Lister {
 public:
  Lister(const Vicinity& vicinity, const std::array<int, 2>& pair, double margin,
         std::vector<Encounter>& encounters)
      : vicinity_(vicinity),
        pair_(pair),
        own_(vicinity.lattices()[pair[0]]),
        other_(vicinity.lattices()[pair[1]]),
        full_((own_.half_thickness + other_.half_thickness) * (1 - vicinity.play(own_, other_))),
        margin_(margin),
        encounters_(encounters) {}

  double least_gap() const { return least_gap_; }

  void seek_triangles() {
    const Box whole = vicinity_.box_of(pair_[1]);
    for (int j = 0; j < own_.own_lines(1); ++j) {
      for (int i = 0; i < own_.own_lines(0); ++i) {
        const int node = own_.node(i, j);
        const Box at = box_around(std::array{node}, vicinity_.now());
        if (is_far(at, whole, full_)) continue;
        other_.for_each_triangle([&](const std::array<int, 3>& t) {
          if (!is_far(at, box_around(t, vicinity_.now()), full_))
            consider({{node, t[0], t[1], t[2]}, pair_, node - own_.first, false, full_, 0});
        });
      }
    }
  }

  void seek_edges() {
    struct Segment {
      std::array<int, 2> nodes;
      bool is_rim;
      Box box;
    };
    static thread_local std::vector<Segment> near;
    near.clear();
    const Box own_box = vicinity_.box_of(pair_[0]);
    other_.for_each_edge([&](const std::array<int, 2>& nodes, bool is_rim) {
      const Box box = box_around(nodes, vicinity_.now());
      if (!is_far(box, own_box, (is_rim ? reach_of_rims : reach_of_edges) * full_))
        near.push_back({nodes, is_rim, box});
    });
    if (near.empty()) return;

    int seeker = own_.nodes();
    own_.for_each_edge([&](const std::array<int, 2>& nodes, bool is_rim) {
      const Box box = box_around(nodes, vicinity_.now());
      for (const Segment& edge : near)
        if (const double reach = (is_rim && edge.is_rim ? reach_of_rims : reach_of_edges) * full_;
            !is_far(box, edge.box, reach))
          consider({{nodes[0], nodes[1], edge.nodes[0], edge.nodes[1]}, pair_, seeker, true, reach, 0});
      ++seeker;
    });
  }

 private:
  /// A gap counts as far from twice the margin on. A tighter bound would soon be used up.
  bool is_far(const Box& a, const Box& b, double reach) {
    const double gap = distance_between(a, b) - reach;
    if (gap >= 2 * margin_) least_gap_ = std::min(least_gap_, gap);
    return gap >= 2 * margin_;
  }

  void consider(Encounter encounter) {
    const physics::Corners x = encounter.corners(vicinity_.now(), &NodeNow::x);
    const double distance = norm(physics::weighted_sum(encounter.nearest(x), x));
    if (distance - encounter.reach < 2 * margin_) encounter.reach = reach_at_rest(encounter);
    if (encounter.reach == 0) return;

    if (distance - encounter.reach >= margin_) {
      least_gap_ = std::min(least_gap_, distance - encounter.reach);
      return;
    }
    encounter.mass = std::min(vicinity_.at_rest()[encounter.nodes[0]].mass, other_.node_mass);
    encounters_.push_back(encounter);
  }

  /// What is near in the undeformed structure must not touch there. An overlap keeps its full reach, to be found.
  double reach_at_rest(const Encounter& encounter) const {
    if (own_.part != other_.part) return encounter.reach;
    const std::vector<NodeAtRest>& nodes = vicinity_.at_rest();
    const physics::Corners x = encounter.corners(nodes, &NodeAtRest::x);
    const Point between = physics::weighted_sum(encounter.nearest(x), x);
    const double distance = norm(between);
    const double blur = own_.blur + other_.blur;
    const bool overlaps = distance < (1 - tolerated_overlap) * encounter.reach - blur;

    // Within a part, only the two layers of a hem or a narrow wedge face each other.
    if (distance <= 2 * blur + own_.offset + other_.offset + 1e-3 * full_) return 0;
    const Point first = nodes[encounter.nodes[0]].normal;
    const Point second = nodes[encounter.nodes[3]].normal;
    if (std::min(std::abs(dot(between, first)), std::abs(dot(between, second))) > 0.9 * distance) {
      if (overlaps && std::abs(dot(first, second)) > 0.999) return encounter.reach;
      return distance < full_ / 2 ? 0 : std::min(encounter.reach, 0.9 * distance);
    }

    // The limits stay clear of the round numbers of a regular mesh.
    const double closest = std::max(0.99 * full_, 0.12 * std::max(own_.size, other_.size));
    return distance < closest ? 0 : std::min(encounter.reach, reach_of_neighbours * distance);
  }

  const Vicinity& vicinity_;
  std::array<int, 2> pair_;
  const Lattice &own_, &other_;
  double full_;
  double margin_;
  std::vector<Encounter>& encounters_;
  double least_gap_ = std::numeric_limits<double>::infinity();
};

}  // namespace

double needed_play(const Vicinity& vicinity, const Encounter& encounter) {
  const Lattice& a = vicinity.lattices()[encounter.lattices[0]];
  const Lattice& b = vicinity.lattices()[encounter.lattices[1]];
  if (a.part == b.part) return 0;

  const physics::Corners x = encounter.corners(vicinity.at_rest(), &NodeAtRest::x);
  const double pressed = 1 - norm(physics::weighted_sum(encounter.nearest(x), x)) / encounter.reach;
  const double blur = std::min((a.blur + b.blur) / encounter.reach, most_blur);
  return pressed > tolerated_overlap + blur ? std::numeric_limits<double>::infinity()
                                            : std::max(0.0, pressed + blur);
}

bool are_adjacent(const Lattice& a, const Lattice& b) {
  if (a.is_slab || b.is_slab) return a.number == b.number;
  return a.piece == b.piece && std::abs(a.element[0] - b.element[0]) <= 1 &&
         std::abs(a.element[1] - b.element[1]) <= 1;
}

double list_encounters(const Vicinity& vicinity, const std::array<int, 2>& pair, double margin,
                       std::vector<Encounter>& encounters) {
  encounters.clear();
  const Lattice& a = vicinity.lattices()[pair[0]];
  const Lattice& b = vicinity.lattices()[pair[1]];
  const double full = a.half_thickness + b.half_thickness;
  if (const double gap = separation(a, b, vicinity.now(), full + 2 * margin) - full; gap >= 1.5 * margin)
    return gap;

  double least_gap = std::numeric_limits<double>::infinity();
  for (const std::array<int, 2>& turn : {pair, {pair[1], pair[0]}}) {
    if (!vicinity.is_own(turn[0])) continue;
    Lister lister(vicinity, turn, margin, encounters);
    lister.seek_triangles();
    if (vicinity.lattices()[turn[0]].number < vicinity.lattices()[turn[1]].number) lister.seek_edges();
    least_gap = std::min(least_gap, lister.least_gap());
  }
  return least_gap;
}

std::optional<int> crossing_node(const Vicinity& vicinity, const std::array<int, 2>& pair) {
  const Lattice& a = vicinity.lattices()[pair[0]];
  const Lattice& b = vicinity.lattices()[pair[1]];
  const std::vector<NodeNow>& now = vicinity.now();
  const double apart = std::max(a.half_thickness + b.half_thickness, 0.12 * std::max(a.size, b.size)) +
                       2 * (a.blur + b.blur) + a.offset + b.offset;
  if (separation(a, b, now, 0) > 0 || (a.part == b.part && separation(a, b, vicinity.at_rest(), apart) < apart))
    return std::nullopt;

  std::optional<int> found;
  for (const auto& [edges, triangles] : {std::pair(&a, &b), std::pair(&b, &a)}) {
    edges->for_each_edge([&, other = triangles](const std::array<int, 2>& e, bool) {
      other->for_each_triangle([&](const std::array<int, 3>& t) {
        if (physics::pierces({now[e[0]].x, now[e[1]].x}, {now[t[0]].x, now[t[1]].x, now[t[2]].x})) found = e[0];
      });
    });
  }
  return found;
}

}  // namespace splinedyn::terms
