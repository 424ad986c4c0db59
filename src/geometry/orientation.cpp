#include "geometry/orientation.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "geometry/curve.hpp"

namespace splinedyn::geometry {
namespace {

/// The edges that lie on one another, all running the same way.
using Junction = std::vector<Edge>;

std::vector<Junction> junctions_of(const Surface& surface) {
  std::vector<Junction> all;
  std::map<std::tuple<int, std::optional<Side>, int>, std::vector<std::size_t>> by_side;
  for (Interface joint : surface.interfaces) {
    if (joint.is_landing() || joint.second.from == joint.second.to) continue;
    if (joint.second.from > joint.second.to)
      for (Edge* edge : {&joint.first, &joint.second}) std::swap(edge->from, edge->to);

    std::vector<std::size_t>& known =
        by_side[{joint.second.piece, joint.second.curve.side(), joint.second.number}];
    const double middle = joint.second.at(0.5);
    const auto same = std::find_if(known.begin(), known.end(), [&](std::size_t k) {
      return all[k][0].from < middle && middle < all[k][0].to;
    });
    if (same != known.end()) {
      all[*same].push_back(joint.first);
    } else {
      known.push_back(all.size());
      all.push_back({joint.second, joint.first});
    }
  }
  return all;
}

/// 1 if the boundary, run counter-clockwise in the parameters, follows the stretch from `from` to `to`.
double sense(const Edge& edge) { return edge.to > edge.from ? edge.curve.sense() : -edge.curve.sense(); }

/// Takes from a junction the two sheets that continue each other best, if they turn by less than 45 degrees.
std::optional<std::array<Edge, 2>> take_pair(const Surface& surface, Junction& sheets, bool any_angle) {
  std::optional<std::array<std::size_t, 2>> best;
  double least = any_angle ? 2 : -std::sqrt(0.5);
  for (std::size_t a = 0; a < sheets.size(); ++a) {
    for (std::size_t b = a + 1; b < sheets.size(); ++b) {
      const double cosine =
          any_angle ? 0 : dot(outward_at_middle(surface, sheets[a]), outward_at_middle(surface, sheets[b]));
      if (!(cosine < least)) continue;
      least = cosine;
      best = {a, b};
    }
  }
  if (!best) return std::nullopt;

  std::array<Edge, 2> pair{sheets[(*best)[0]], sheets[(*best)[1]]};
  for (const std::size_t k : {(*best)[1], (*best)[0]})
    sheets.erase(sheets.begin() + static_cast<std::ptrdiff_t>(k));
  return pair;
}

/// Three times the volume between a piece and the centre, positive if x_u x x_v points away from it.
double volume_under(const Surface& surface, const Piece& piece) {
  double volume = 0;
  const auto add = [&](const Parameter& at, double weight) {
    const Jet<Point> x = piece.mapping.jet(at);
    volume += weight * dot(x.value - surface.centre, cross(x.u, x.v));
  };
  if (piece.face) {
    for_each_point(*piece.face, 2, add);
    return volume;
  }
  for (const spline::Node& v : piece.mapping.samples(1, 1, 4))
    for (const spline::Node& u : piece.mapping.samples(0, 1, 4)) add({u.at, v.at}, u.weight * v.weight);
  return volume;
}

}  // namespace

Facing facing_of(const Surface& surface, const std::vector<bool>& loaded) {
  Facing facing{std::vector<double>(surface.pieces.size())};

  // For each piece: its neighbours in its skin, each with the ratio of their signs, and whether it has a rim.
  std::vector<std::vector<std::pair<int, double>>> links(surface.pieces.size());
  std::vector<bool> open(surface.pieces.size());
  for (const Edge& edge : surface.outer_edges) open[edge.piece] = true;
  for (const Interface& joint : surface.interfaces) {
    if (!joint.is_landing()) continue;
    open[joint.first.piece] = true;
    if (loaded[joint.first.piece] && loaded[joint.second.piece]) facing.stray = joint.first.piece;
  }
  for (Junction& sheets : junctions_of(surface)) {
    std::erase_if(sheets, [&](const Edge& edge) { return !loaded[edge.piece]; });
    const std::size_t count = sheets.size();
    for (int skins = 0; const auto pair = take_pair(surface, sheets, count == 2); ++skins) {
      const auto [a, b] = *pair;
      if (skins > 0) facing.stray = b.piece;
      links[a.piece].emplace_back(b.piece, -sense(a) * sense(b));
      links[b.piece].emplace_back(a.piece, -sense(a) * sense(b));
    }
    for (const Edge& edge : sheets) open[edge.piece] = true;
    if (count > 2 && !sheets.empty()) facing.stray = sheets.back().piece;
  }

  for (int seed = 0; seed < std::ssize(surface.pieces); ++seed) {
    if (!loaded[seed] || facing.signs[seed] != 0) continue;
    facing.signs[seed] = surface.pieces[seed].orientation;
    std::vector<int> skin{seed};
    for (std::size_t k = 0; k < skin.size(); ++k) {
      for (const auto& [next, ratio] : links[skin[k]]) {
        const double sign = ratio * facing.signs[skin[k]];
        if (facing.signs[next] == -sign) facing.twisted = next;
        if (facing.signs[next] != 0) continue;
        facing.signs[next] = sign;
        skin.push_back(next);
      }
    }

    if (std::any_of(skin.begin(), skin.end(), [&](int piece) { return open[piece]; })) continue;
    double volume = 0;
    for (const int piece : skin) volume += facing.signs[piece] * volume_under(surface, surface.pieces[piece]);
    for (const int piece : skin) facing.signs[piece] *= volume < 0 ? -1 : 1;
  }
  return facing;
}

void orient(Surface& surface) {
  const bool horizontal = surface.horizontal();
  const Facing facing = facing_of(surface, std::vector(surface.pieces.size(), true));
  for (std::size_t p = 0; p < surface.pieces.size(); ++p) {
    Piece& piece = surface.pieces[p];
    const Jet<Point> x = piece.mapping.jet({0.5, 0.5});
    piece.orientation = horizontal ? std::copysign(1.0, cross(x.u, x.v).z) : facing.signs[p];
  }
}

}  // namespace splinedyn::geometry
