#include "analysis/selection.hpp"

#include <algorithm>

namespace splinedyn::analysis {
namespace {

/// The share of an edge on which an expression holds. Round-off is taken from the coordinates, so that x == 1
/// works.
double share_where(const geometry::Surface& surface, const geometry::Edge& edge, const Predicate& where) {
  constexpr int samples = 24;
  const double scale = std::pow(10.0, 9 - std::floor(std::log10(surface.size)));
  int holding = 0;
  for (int k = 0; k < samples; ++k) {
    const double t = surface.dimension == 1 ? 0.5 : edge.at((k + 0.5) / samples);
    Point x = surface.pieces[edge.piece].patch.position(geometry::on_side(edge.side, t));
    for (int c = 0; c < 3; ++c) x[c] = std::round(x[c] * scale) / scale;
    holding += where(x) ? 1 : 0;
  }
  return static_cast<double>(holding) / samples;
}

}  // namespace

bool includes(const EdgeChoice& choice, const geometry::Piece& piece) {
  return choice.patches.empty() || std::count(choice.patches.begin(), choice.patches.end(), piece.source) > 0;
}

std::vector<int> select_edges(const geometry::Surface& surface, const EdgeChoice& choice, const Warn& warn) {
  std::vector<int> chosen;
  bool partly = false;
  for (std::size_t e = 0; e < surface.outer_edges.size(); ++e) {
    const geometry::Edge& edge = surface.outer_edges[e];
    const geometry::Piece& piece = surface.pieces[edge.piece];
    const bool on_side =
        piece.on_source_side(edge.side) && std::count(choice.sides.begin(), choice.sides.end(), edge.side) > 0;
    if (!includes(choice, piece) || (!choice.sides.empty() && !on_side)) continue;
    const double share = choice.where ? share_where(surface, edge, choice.where) : 1;
    if (share == 1) chosen.push_back(static_cast<int>(e));
    partly = partly || (share < 1 && share >= 0.25);
  }
  if (chosen.empty())
    throw option_error(choice.option, "this matches no {}outer edge; 'splinedyn info' lists the edges",
                       partly ? "whole " : "");
  if (partly) warn(fmt::format("-{} holds on only part of some edges, which it leaves out", choice.option));
  return chosen;
}

std::vector<std::vector<int>> supported_edges(const Problem& problem, const Warn& warn) {
  const geometry::Surface& surface = problem.surface;
  std::vector<std::vector<int>> edges(problem.supports.size());
  std::vector<bool> named(surface.outer_edges.size());
  for (std::size_t s = 0; s < edges.size(); ++s) {
    const Support& support = problem.supports[s];
    if (support.point || support.edges.others) continue;
    edges[s] = select_edges(surface, support.edges, warn);
    for (const int e : edges[s]) named[e] = true;
  }
  for (std::size_t s = 0; s < edges.size(); ++s) {
    const Support& support = problem.supports[s];
    if (!support.edges.others) continue;
    for (std::size_t e = 0; e < named.size(); ++e)
      if (!named[e]) edges[s].push_back(static_cast<int>(e));
    if (named.empty() && support.type != Support::Type::free)
      warn(fmt::format("-{} has no effect: the surface is closed", support.edges.option));
  }
  return edges;
}

geometry::Location locate(const geometry::Surface& surface, const NamedPoint& point) {
  const geometry::Location location = surface.locate(point.at);
  if (location.distance <= 1e-3 * surface.size) return location;
  const Point nearest = surface.pieces[location.piece].patch.position(location.at);
  throw option_error(
      point.option,
      "the point lies {:.3g} off the undeformed surface; the nearest point on it is {:.8g},{:.8g},{:.8g}",
      location.distance, nearest.x, nearest.y, nearest.z);
}

}  // namespace splinedyn::analysis
