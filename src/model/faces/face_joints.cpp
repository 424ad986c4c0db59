// The joints between faces. Stiff bonds hold the means of the jump in the displacement. They need no row to be
// independent of the others, and a gap becomes a rigid link. Springs hold the angle of a shell.
#include "model/faces/bond_list.hpp"

#include "core/jet_algebra.hpp"
#include "space/chains.hpp"
#include "space/edge_trace.hpp"

namespace splinedyn::model {
namespace {

/// A joint gives as much as this share of an element does.
constexpr double give_of_a_bond = 1e-3;

/// The same for the angle of a shell. At a long step, it gives up to the second where that spares the step.
constexpr double least_give_of_a_hinge = 1e-3;
constexpr double most_give_of_a_hinge = 2e-2;

/// The rotary inertia that a hinge may add, per length and in m h^3. A row of elements has 1/12 by itself.
constexpr double inertia_of_a_hinge = 0.01;

/// What the two sides of a joint have in common: the finer mesh, and the softer section.
struct JointScales {
  double length = std::numeric_limits<double>::infinity();
  double density = length, rigidity = length, rate = length;

  JointScales(const BondList& list, const std::array<int, 2>& pieces) {
    const space::Space& space = list.model().space();
    for (const int piece : pieces) length = std::min(length, list.size_of(piece));
    for (const int piece : pieces) {
      const double own = space.piece(piece).density();
      density = std::min(density, own);
      rigidity = std::min(rigidity, own * list.bending(piece));
      rate = std::min(rate, list.rates_of(piece, length).in_plane);
    }
  }
};

/// Per length. The angle is the sum of two slopes, each of which gets the inertia.
struct HingeScales {
  double stiffness, inertia = 0;

  HingeScales(const BondList& list, const std::array<int, 2>& pieces) {
    const JointScales scales(list, pieces);
    stiffness = scales.rigidity / scales.length / least_give_of_a_hinge;
    if (!list.long_step()) return;

    const double rate = std::min(list.allowed_rate(pieces[0]), list.allowed_rate(pieces[1])) / 2;
    const double affordable = inertia_of_a_hinge * scales.density * std::pow(list.step_width(), 3) * rate;
    stiffness = std::clamp(affordable, scales.rigidity / scales.length / most_give_of_a_hinge, stiffness);
    inertia = stiffness / rate;
  }
};

/// The two sides of a point of a joint.
struct Facing {
  std::array<int, 2> pieces, cells;
  std::array<space::Parameter, 2> at;
  std::array<Jet<Point>, 2> x;
  std::array<geometry::CurvePoint, 2> points;

  Facing(const space::Space& space, const space::ChainPoint& point) {
    const std::array edges{&point.link->edge, &point.link->facing.value()};
    for (int s = 0; s < 2; ++s) {
      pieces[s] = edges[s]->piece;
      points[s] = edges[s]->curve.point(s == 0 ? point.t : point.facing_t);
      at[s] = points[s].at;
      cells[s] = space.piece(pieces[s]).cut()->cell_at(at[s]);
      x[s] = space.piece(pieces[s]).geometry().jet(at[s]);
    }
  }

  Point conormal(int s) const { return geometry::conormal(x[s], points[s]); }

  /// The flux that takes the derivative of one side along a vector in its plane.
  Jet<double> slope(int s, const Point& along) const {
    const Point normal = cross(x[s].u, x[s].v);
    const double square = dot(normal, normal);
    return {0, dot(cross(along, x[s].v), normal) / square, dot(cross(x[s].u, along), normal) / square, 0, 0, 0};
  }

  void add(kernel::Channel& sum, const space::Space& space, int s, const Jet<double>& flux) const {
    add_values(sum, space, pieces[s], cells[s], at[s], flux);
  }

  /// At a pole or in a flat corner, a slope across the edge is mostly round-off.
  bool is_regular() const {
    constexpr double least_sine = 0.03;
    const auto is_open = [](const Jet<Point>& side) {
      return norm(cross(unit(side.u), unit(side.v))) > least_sine;
    };
    return is_open(x[0]) && is_open(x[1]) && std::isfinite(norm(conormal(0)) + norm(conormal(1)));
  }
};

void add_hinge(BondList& list, const Facing& facing, double stiffness, double inertia) {
  const space::Space& space = list.model().space();
  terms::Spring spring{.channels = {}, .at_rest = {}, .across = stiffness};
  facing.add(spring.channels[0], space, 0,
             facing.slope(0, unit(geometry::derivative(facing.x[0], facing.points[0].along))));
  for (int s = 0; s < 2; ++s) facing.add(spring.channels[s + 1], space, s, facing.slope(s, facing.conormal(s)));
  if (!list.is_own(spring.channels[0])) return;
  for (int k = 0; k < 3; ++k) spring.at_rest[k] = list.at_rest(spring.channels[k]);
  for (int s = 0; s < 2 && inertia > 0; ++s) list.add_mass(spring.channels[s + 1], inertia, true);
  list.bonds().hinges.push_back(std::move(spring));
}

void add_chain(BondList& list, const space::Chain& chain) {
  const space::Space& space = list.model().space();
  const bool is_shell = list.model().problem().theory.is_shell();
  const std::vector<space::ChainPoint> points = points_along(space, chain);
  std::vector<Facing> facings;
  facings.reserve(points.size());
  for (const space::ChainPoint& point : points) facings.emplace_back(space, point);
  const JointScales scales(list, facings[0].pieces);
  const double h = scales.length;

  for (const auto& mean : means_along(space, points)) {
    double length = 0;
    for (const auto& [q, weight] : mean) length += weight;
    if (!(length > 0)) continue;

    kernel::Channel jump, kink;
    for (const auto& [q, weight] : mean) {
      for (int s = 0; s < 2; ++s) {
        const double share = (s == 0 ? weight : -weight) / length;
        facings[q].add(jump, space, s, scaled(share, constant_one));
        if (!is_shell && facings[q].is_regular())
          facings[q].add(kink, space, s, facings[q].slope(s, share * h * facings[q].conormal(0)));
      }
    }
    if (!list.is_own(jump)) continue;

    // The angle between plates is linear, so a bond can hold it.
    const Facing& middle = facings[mean[mean.size() / 2].first];
    const double mass = scales.density * h * length / give_of_a_bond;
    for (const kernel::Channel& sum : {jump, kink})
      if (!sum.empty())
        list.add(sum, middle.pieces[0], middle.cells[0], mass, {mass * scales.rate, mass * scales.rate});
  }
  if (!is_shell) return;

  const auto [stiffness, inertia] = HingeScales(list, facings[0].pieces);
  for (std::size_t q = 0; q < points.size(); ++q)
    if (facings[q].is_regular())
      add_hinge(list, facings[q], points[q].length * stiffness, points[q].length * inertia);
}

/// An edge that has shrunk to a point moves as one. A short edge within one element does that by itself.
void add_pole(BondList& list, const geometry::Edge& edge) {
  const space::Space& space = list.model().space();
  const double elements = length_in_elements(space, edge);
  if (elements < 0.5) return;

  const JointScales scales(list, {edge.piece, edge.piece});
  const space::CutMesh& mesh = *space.piece(edge.piece).cut();
  const int count = static_cast<int>(std::ceil(2 * elements)) + 4;
  const double mass = scales.density * scales.length * scales.length / give_of_a_bond / count;
  for (int k = 0; k < count; ++k) {
    const std::array at{edge.curve.at(edge.at(1.0 * k / count)), edge.curve.at(edge.at((k + 1.0) / count))};
    kernel::Channel jump;
    for (int s = 0; s < 2; ++s)
      add_values(jump, space, edge.piece, mesh.cell_at(at[s]), at[s], scaled(s == 0 ? 1.0 : -1.0, constant_one));
    if (list.is_own(jump))
      list.add(jump, edge.piece, mesh.cell_at(at[0]), mass, {mass * scales.rate, mass * scales.rate});
  }
}

}  // namespace

double rotary_inertia_of_hinges(const BondList& list, const std::vector<double>& lengths_of_joints) {
  const std::vector<geometry::Interface>& joints = list.model().problem().surface.interfaces;
  double sum = 0;
  for (std::size_t k = 0; k < joints.size() && list.model().problem().theory.is_shell(); ++k)
    sum += 2 * lengths_of_joints[k] * HingeScales(list, {joints[k].first.piece, joints[k].second.piece}).inertia;
  return sum;
}

void add_joints(BondList& list) {
  const space::Space& space = list.model().space();
  const geometry::Surface& surface = list.model().problem().surface;
  std::vector<space::Link> links;
  for (const geometry::Interface& joint : surface.interfaces)
    if (space.holds(joint.first.piece) || space.holds(joint.second.piece))
      links.push_back({joint.first, joint.second});

  for (const space::Chain& chain : chains_of(space, std::move(links))) add_chain(list, chain);
  for (const geometry::Edge& edge : surface.poles)
    if (space.holds(edge.piece)) add_pole(list, edge);
}

}  // namespace splinedyn::model
