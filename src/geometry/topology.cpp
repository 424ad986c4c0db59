#include "geometry/topology.hpp"

#include <algorithm>
#include <numeric>

#include "core/text.hpp"
#include "geometry/curve.hpp"
#include "geometry/orientation.hpp"
#include "geometry/overlaps.hpp"

namespace splinedyn::geometry {
namespace {

struct Candidate {
  Edge edge;
  SpaceCurve curve;
};

std::vector<std::vector<int>> neighbours(const std::vector<Candidate>& all, double reach) {
  std::vector<Box> boxes;
  boxes.reserve(all.size());
  for (const Candidate& candidate : all) boxes.push_back(candidate.curve.bounds());
  return geometry::neighbours(boxes, reach);
}

/// The largest distance of a stretch from another curve. It stops early once `enough` is passed.
double gap(const SpaceCurve& curve, const Edge& stretch, const SpaceCurve& other, double enough) {
  double largest = 0;
  for (const double share : {0.5, 0.02, 0.98, 0.13, 0.31, 0.69, 0.87}) {
    largest = std::max(largest, other.distance(curve.position(stretch.at(share))));
    if (largest > enough) break;
  }
  return largest;
}

/// A candidate, cut where the ends of its neighbours touch it.
std::vector<Edge> stretches(const Candidate& own, const std::vector<Candidate>& all, const std::vector<int>& near,
                            double tolerance) {
  std::vector<double> cuts{own.edge.from, own.edge.to};
  for (const int other : near) {
    for (const double end : {all[other].edge.from, all[other].edge.to}) {
      const Point x = all[other].curve.position(end);
      const double t = own.curve.nearest(x);
      const auto known = [&](double cut) {
        return norm(own.curve.position(cut) - own.curve.position(t)) <= 3 * tolerance;
      };
      if (t > own.edge.from && t < own.edge.to && norm(own.curve.position(t) - x) <= tolerance &&
          std::none_of(cuts.begin(), cuts.end(), known))
        cuts.push_back(t);
    }
  }
  std::sort(cuts.begin(), cuts.end());
  std::vector<Edge> result;
  for (std::size_t k = 0; k + 1 < cuts.size(); ++k)
    result.push_back({own.edge.piece, own.edge.curve, cuts[k], cuts[k + 1], own.edge.number});
  return result;
}

/// The stretch of `other` on which a stretch of `curve` lies.
Edge image(const SpaceCurve& curve, const Edge& stretch, const Candidate& other, double tolerance) {
  const auto parameter = [&](double t) {
    const Point x = curve.position(t);
    for (const double end : {0.0, 1.0})
      if (norm(other.curve.position(end) - x) <= 3 * tolerance) return end;
    return other.curve.nearest(x);
  };
  return {other.edge.piece, other.edge.curve, parameter(stretch.from), parameter(stretch.to), other.edge.number};
}

/// Whether a stretch is not to be joined to an edge that it lies on.
using Slit = std::function<bool(const Edge& stretch, const Candidate& other)>;

void add_interface(const Candidate& own, const Edge& stretch, const Candidate& other, int sheets, double tolerance,
                   Surface& surface) {
  const Edge twin = image(own.curve, stretch, other, tolerance);
  surface.interfaces.push_back({stretch, twin, sheets});
  surface.largest_gap = std::max({surface.largest_gap, gap(own.curve, stretch, other.curve, tolerance),
                                  norm(own.curve.position(stretch.from) - other.curve.position(twin.from)),
                                  norm(own.curve.position(stretch.to) - other.curve.position(twin.to))});
}

/// Each stretch is joined to the first edge that it lies on.
void match(const std::vector<Candidate>& all, const Slit& slit, double tolerance, Surface& surface) {
  std::vector<std::tuple<int, Edge, int>> leaders;  // a candidate, its stretch, and one that should follow it
  const std::vector<std::vector<int>> near = neighbours(all, tolerance);
  for (std::size_t a = 0; a < all.size(); ++a) {
    std::vector<std::pair<Edge, std::vector<int>>> runs;  // stretches, each with the candidates that it lies on
    for (const Edge& stretch : stretches(all[a], all, near[a], tolerance)) {
      std::vector<int> partners;
      for (const int b : near[a])
        if (!slit(stretch, all[b]) && gap(all[a].curve, stretch, all[b].curve, tolerance) <= tolerance)
          partners.push_back(b);
      if (!runs.empty() && runs.back().second == partners)
        runs.back().first.to = stretch.to;
      else
        runs.emplace_back(stretch, partners);
    }
    for (const auto& [stretch, partners] : runs) {
      if (partners.empty())
        surface.outer_edges.push_back(stretch);
      else if (partners[0] < static_cast<int>(a))
        add_interface(all[a], stretch, all[partners[0]], static_cast<int>(partners.size()) + 1, tolerance,
                      surface);
      else if (surface.fitted())
        leaders.emplace_back(a, stretch, partners[0]);
    }
  }

  // Beside a sliver, the follower may have taken an edge that is just out of reach of this one.
  for (const auto& [a, stretch, b] : leaders) {
    const auto follows = [&leader = stretch](const Interface& joint) {
      const Edge& edge = joint.second;
      return edge.piece == leader.piece && edge.number == leader.number &&
             (edge.from - leader.at(0.5)) * (edge.to - leader.at(0.5)) <= 0;
    };
    if (std::ranges::none_of(surface.interfaces, follows))
      add_interface(all[a], stretch, all[b], 3, tolerance, surface);
  }
}

/// Numbers the connected parts.
void connect(Surface& surface) {
  std::vector<std::vector<const Interface*>> joints(surface.pieces.size());
  for (const Interface& joint : surface.interfaces)
    for (const int piece : {joint.first.piece, joint.second.piece}) joints[piece].push_back(&joint);
  for (Piece& piece : surface.pieces) piece.part = -1;
  surface.parts = 0;
  for (std::size_t seed = 0; seed < surface.pieces.size(); ++seed) {
    if (surface.pieces[seed].part >= 0) continue;
    surface.pieces[seed].part = surface.parts;
    std::vector<int> reached{static_cast<int>(seed)};
    for (std::size_t k = 0; k < reached.size(); ++k) {
      for (const Interface* joint : joints[reached[k]]) {
        const int next = joint->first.piece + joint->second.piece - reached[k];
        Piece& piece = surface.pieces[next];
        if (piece.part >= 0) continue;
        piece.part = surface.parts;
        reached.push_back(next);
      }
    }
    ++surface.parts;
  }
}

}  // namespace

void warn_of_loose_parts(const Surface& surface, const Warn& warn) {
  if (surface.parts == 1) return;
  std::vector<std::string> firsts;
  for (const Piece& piece : surface.pieces)
    if (piece.part == static_cast<int>(firsts.size()) && firsts.size() < 8)
      firsts.push_back(std::to_string(piece.patch));
  warn(fmt::format("the geometry falls into {} loose parts that are not connected, beginning with patches {}",
                   surface.parts, text::join(firsts, ", ")));
}

void warn_of_gaps(const Surface& surface, double tolerance, double apart, const Warn& warn) {
  std::vector<Candidate> outer;
  outer.reserve(surface.outer_edges.size());
  for (const Edge& edge : surface.outer_edges)
    outer.push_back({edge, SpaceCurve(surface.pieces[edge.piece].mapping, edge.curve)});
  const double reach = std::min(std::max(0.01 * surface.size, 10 * tolerance), apart);
  const std::vector<std::vector<int>> near = neighbours(outer, reach);
  const auto name = [&](const Edge& edge) {
    return fmt::format("patch {} ({})", surface.pieces[edge.piece].patch, surface.side_name(edge));
  };
  const auto width = [&](const Edge& edge) {
    const Parameter outwards = edge.curve.point(edge.at(0.5)).outwards;
    const int direction = std::abs(outwards[0]) > std::abs(outwards[1]) ? 0 : 1;
    const std::vector<double> lengths = surface.pieces[edge.piece].mapping.element_lengths(direction);
    return std::accumulate(lengths.begin(), lengths.end(), 0.0);
  };
  int gaps = 0;
  std::string first;
  for (std::size_t a = 0; a < outer.size(); ++a) {
    const Candidate& own = outer[a];
    const double close =
        std::min({reach, 0.05 * own.curve.length(own.edge.from, own.edge.to), 0.1 * width(own.edge)});
    for (const int b : near[a]) {
      if (outer[b].edge.piece == own.edge.piece) continue;
      for (const Edge& stretch : stretches(own, outer, {b}, close)) {
        const double distance = gap(own.curve, stretch, outer[b].curve, close);
        if (distance <= tolerance || distance > close || gaps++ > 0) continue;
        first = fmt::format("{} and {} miss each other by {:.3g}", name(own.edge), name(outer[b].edge), distance);
      }
    }
  }
  if (gaps > 0)
    warn(fmt::format("a gap leaves edges unjoined: {}{}; -geometry_tolerance is {:.3g}", first,
                     gaps > 2 ? ", among others" : "", tolerance));
}

void match_faces(Surface& surface, double tolerance) {
  std::vector<Candidate> all;
  for (int p = 0; p < std::ssize(surface.pieces); ++p) {
    // A speck of a face keeps its edges, by which it hangs on its neighbours.
    const double shortest = std::min(tolerance, 0.05 * std::sqrt(surface.pieces[p].area()));
    for (const Edge& edge : surface.pieces[p].face->drawn_edges(p)) {
      SpaceCurve curve(surface.pieces[p].mapping, edge.curve);
      if (curve.length() > shortest)
        all.push_back({edge, std::move(curve)});
      else
        surface.poles.push_back(edge);
    }
  }

  // Within one face, only a seam is joined, and no slot, however narrow.
  const Slit is_slot = [&](const Edge& stretch, const Candidate& other) {
    if (stretch.piece != other.edge.piece) return false;
    const Parameter at = stretch.curve.at(stretch.at(0.5));
    const Parameter there = other.edge.curve.at(other.curve.nearest(surface.position(stretch, stretch.at(0.5))));
    const Point halfway =
        surface.pieces[stretch.piece].mapping.position({(at[0] + there[0]) / 2, (at[1] + there[1]) / 2});
    return other.curve.distance(halfway) <= 2 * tolerance;
  };
  match(all, is_slot, tolerance, surface);
}

void find_parts(Surface& surface) {
  connect(surface);
  orient(surface);
}

void find_topology(Surface& surface, const Joining& joining, const Warn& warn) {
  const double tolerance =
      joining.tolerance > 0 ? joining.tolerance : std::min(1e-5 * surface.size, joining.apart / 2);
  std::vector<Candidate> all;
  for (std::size_t p = 0; p < surface.pieces.size(); ++p) {
    Piece& piece = surface.pieces[p];
    for (const Side side : sides) {
      SpaceCurve curve(piece.mapping, side);
      piece.collapsed[static_cast<int>(side)] = curve.length() <= 3 * tolerance;
      if (piece.collapsed[static_cast<int>(side)])
        surface.largest_gap = std::max(surface.largest_gap, curve.length());
      else
        all.push_back({{static_cast<int>(p), side}, std::move(curve)});
    }
    if ((piece.collapsed[0] && piece.collapsed[1] && piece.collapsed[2]) ||
        (piece.collapsed[2] && piece.collapsed[3] && piece.collapsed[0]))
      throw option_error("geometry_tolerance", "patch {} is no larger than the tolerance of {:.3g}", piece.patch,
                         tolerance);
  }

  const Slit is_slit = [&](const Edge& stretch, const Candidate& other) {
    const std::array ends{surface.patch_side(stretch), surface.patch_side(other.edge)};
    const auto is_named = [&](Side side) { return std::ranges::count(joining.slits, side) > 0; };
    return surface.pieces[stretch.piece].patch == surface.pieces[other.edge.piece].patch && ends[0] && ends[1] &&
           (is_named(*ends[0]) || is_named(*ends[1]));
  };
  match(all, is_slit, tolerance, surface);
  warn_of_gaps(surface, tolerance, joining.apart, warn);
  warn_of_overlaps(surface, std::max(tolerance, std::min(1e-3 * surface.size, joining.apart)), warn);
  find_parts(surface);
}

}  // namespace splinedyn::geometry
