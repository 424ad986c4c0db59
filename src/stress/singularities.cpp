#include "stress/singularities.hpp"

#include <algorithm>

namespace splinedyn::stress {
namespace {

/// Where an outer edge ends.
struct End {
  Point at;
  Point along;    ///< into the edge
  Point outward;  ///< from the material
  int held;       ///< a bit for each axis, for the slope, and for a symmetry
};

constexpr int slope_bit = 8;
constexpr int symmetry_bit = 16;

int bits_of(const Support& support) {
  using Type = Support::Type;
  if (support.type == Type::free) return 0;
  if (support.type == Type::symmetry) return symmetry_bit;
  int bits = support.type == Type::fixed ? 0 : slope_bit;
  for (int c = 0; c < 3; ++c) bits |= support.axes[c] ? 1 << c : 0;
  return bits;
}

std::vector<End> ends_near(const model::Discretization& model, const Point& at, double distance) {
  const geometry::Surface& surface = model.problem().surface;
  std::vector<int> held(surface.outer_edges.size());
  for (std::size_t s = 0; s < model.supported_edges().size(); ++s)
    for (const int e : model.supported_edges()[s]) held[e] |= bits_of(model.problem().supports[s]);

  constexpr double step = 1e-3;
  std::vector<End> ends;
  for (std::size_t e = 0; e < held.size(); ++e) {
    const geometry::Edge& edge = surface.outer_edges[e];
    for (const auto& [end, inside] : {std::pair(0.0, step), std::pair(1.0, 1 - step)}) {
      const Point x = surface.position(edge, edge.at(end));
      if (norm(x - at) <= distance)
        ends.push_back({x, unit(surface.position(edge, edge.at(inside)) - x),
                        surface.outward(edge, edge.at(inside), 1e-7), held[e]});
    }
  }
  return ends;
}

constexpr int all_axes = 7;

/// A plane of symmetry doubles the angle of the material. `narrows` says whether that would contract sideways.
Singularity corner_of(const End& a, const End& b, bool narrows) {
  constexpr double notable = 0.17;  // the sine of ten degrees
  if (dot(a.along, b.outward) > notable && dot(b.along, a.outward) > notable) return Singularity::inner_corner;

  const double cosine = dot(a.along, b.along);
  const bool is_straight = cosine < -0.985;
  const bool is_held_and_free = std::min(a.held, b.held) == 0 && ((a.held | b.held) & all_axes) == all_axes;
  if (narrows && is_held_and_free && cosine < 0.5 && !is_straight) return Singularity::held_corner;
  if (cosine > -notable || (is_straight && a.held == b.held)) return Singularity::none;
  if (is_straight) return Singularity::end_of_support;
  if ((a.held == symmetry_bit) != (b.held == symmetry_bit)) return Singularity::inner_corner;

  const bool both_clamped = (a.held & b.held & slope_bit) != 0;
  return both_clamped || ((a.held | b.held) & ~symmetry_bit) == 0 ? Singularity::none : Singularity::blunt_corner;
}

bool is_at_pole(const geometry::Surface& surface, const Spot& spot) {
  const geometry::Piece& piece = surface.pieces[spot.piece];
  const auto is_near = [&](const Point& x) { return norm(x - spot.at) <= spot.distance; };
  return std::ranges::any_of(geometry::sides,
                             [&](Side side) {
                               return piece.collapsed[static_cast<int>(side)] &&
                                      is_near(piece.mapping.position(geometry::on_side(side, 0.5)));
                             }) ||
         std::ranges::any_of(surface.poles, [&](const geometry::Edge& edge) {
           return is_near(surface.position(edge, edge.from));
         });
}

/// Where more than two outer edges end, a stiffener does. Only a clamp or a mirror over all of them takes its
/// force evenly.
Singularity junction_of(const End& end, const std::vector<const End*>& partners) {
  const bool is_even = (end.held & (slope_bit | symmetry_bit)) != 0 &&
                       std::ranges::all_of(partners, [&](const End* other) { return other->held == end.held; });
  return is_even ? Singularity::none : Singularity::foot;
}

}  // namespace

Singularity singularity_near(model::DiscreteModel& model, const Spot& spot) {
  const model::CheckedProblem& problem = model.problem();
  if (problem.surface.dimension == 1) return Singularity::none;
  const Point& at = spot.at;
  const double distance = spot.distance;
  const model::PatchSection& section = problem.section_of(spot.piece);

  if (model.contacts().is_near_sphere(spot.moved, spot.time, distance / 2)) return Singularity::sphere;
  if (section.has_layup() && is_at_pole(problem.surface, spot)) return Singularity::pole;

  const auto is_near = [&](const auto& item) { return item.at && norm(*item.at - at) <= distance; };
  if (std::ranges::any_of(problem.loads, is_near)) return Singularity::point_load;
  if (std::ranges::any_of(problem.supports,
                          [&](const Support& support) { return is_near(support) && bits_of(support) != 0; }))
    return Singularity::point_support;

  const double tolerance = 1e-4 * problem.surface.size + 2 * problem.surface.largest_gap;
  const std::vector<End> ends = ends_near(model, at, distance + tolerance);
  for (const End& end : ends) {
    std::vector<const End*> partners;
    for (const End& other : ends)
      if (&other != &end && norm(other.at - end.at) <= tolerance) partners.push_back(&other);

    if (partners.empty() && norm(end.at - at) <= distance) return Singularity::foot;
    if (partners.empty()) continue;

    const bool narrows = spot.is_stretched && (section.data().poisson != 0 || section.has_layup());
    const Singularity corner =
        partners.size() == 1 ? corner_of(end, *partners[0], narrows) : junction_of(end, partners);
    if (corner != Singularity::none) return corner;
  }
  return Singularity::none;
}

}  // namespace splinedyn::stress
