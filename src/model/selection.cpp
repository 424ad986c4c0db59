#include "model/selection.hpp"

#include <algorithm>

namespace splinedyn::model {

double share_where(const geometry::Surface& surface, const geometry::Edge& edge,
                   const std::function<bool(const Point&)>& where) {
  constexpr int samples = 24;

  // A curve on a curved surface is only near to the one that was drawn.
  const int digits = surface.fitted() && surface.pieces[edge.piece].mapping.basis(0).degree() > 1 ? 6 : 9;
  int holding = 0;
  for (int k = 0; k < samples; ++k) {
    Point x = surface.position(edge, edge.at((k + 0.5) / samples));
    for (int c = 0; c < 3 && surface.fitted(); ++c) x[c] = std::abs(x[c]) < 1e-7 * surface.size ? 0 : x[c];
    const auto holds = [&](int kept) { return geometry::holds_when_rounded(where, x, surface.size, kept); };
    holding += holds(9) || holds(digits) ? 1 : 0;
  }
  return static_cast<double>(holding) / samples;
}

bool includes(const EdgeChoice& choice, const geometry::Piece& piece) {
  return choice.patches.empty() || std::count(choice.patches.begin(), choice.patches.end(), piece.patch) > 0;
}

std::vector<int> select_edges(const geometry::Surface& surface, const EdgeChoice& choice,
                              const std::string& option, const Warn& warn) {
  if (!choice.numbers.empty() && !surface.fitted())
    throw option_error(option,
                       "only the edges of faces keep their numbers in every analysis; add -geometry_fit on");
  for (const int number : choice.numbers)
    if (number < 0 || number >= std::ssize(surface.outer_edges))
      throw option_error(option, "there is no outer edge {}; 'splinedyn info' lists the edges", number);

  std::vector<int> chosen;
  bool partly = false;
  for (std::size_t e = 0; e < surface.outer_edges.size(); ++e) {
    const geometry::Edge& edge = surface.outer_edges[e];
    const geometry::Piece& piece = surface.pieces[edge.piece];
    const std::optional<Side> side = surface.patch_side(edge);
    const bool on_side = side && std::ranges::count(choice.sides, *side) > 0;
    if (!includes(choice, piece) || (!choice.sides.empty() && !on_side)) continue;
    if (!choice.numbers.empty() && std::ranges::count(choice.numbers, static_cast<int>(e)) == 0) continue;
    const double share = choice.where ? share_where(surface, edge, choice.where) : 1;
    if (share == 1) chosen.push_back(static_cast<int>(e));
    partly = partly || (share < 1 && share >= 0.25);
  }
  if (chosen.empty())
    throw option_error(option, "this matches no {}outer edge; 'splinedyn info' lists the edges",
                       partly ? "whole " : "");
  if (partly) warn(fmt::format("-{} holds on only part of some edges, which it leaves out", option));
  return chosen;
}

std::vector<std::vector<int>> supported_edges(const CheckedProblem& problem, const Warn& warn) {
  const geometry::Surface& surface = problem.surface;
  std::vector<std::vector<int>> edges(problem.supports.size());
  std::vector<bool> named(surface.outer_edges.size());
  for (std::size_t s = 0; s < edges.size(); ++s) {
    const Support& support = problem.supports[s];
    if (support.edges.empty()) continue;
    edges[s] = select_edges(surface, support.edges, option_of_edges(support), warn);
    for (const int e : edges[s]) named[e] = true;
  }
  for (std::size_t s = 0; s < edges.size(); ++s) {
    const Support& support = problem.supports[s];
    if (!support.edges.empty() || support.at) continue;
    for (std::size_t e = 0; e < named.size(); ++e)
      if (!named[e]) edges[s].push_back(static_cast<int>(e));
    if (named.empty() && support.type != Support::Type::free)
      warn(fmt::format("-{} has no effect: the surface is closed", option_of_edges(support)));
  }
  return edges;
}

std::vector<std::pair<std::string, const char*>> idle_supports(const CheckedProblem& problem,
                                                               const std::vector<std::vector<int>>& edges) {
  const std::vector<Support>& all = problem.supports;
  std::vector<bool> held(problem.surface.outer_edges.size());
  for (std::size_t s = 0; s < all.size(); ++s)
    for (const int edge : edges[s]) held[edge] = held[edge] || all[s].type != Support::Type::free;

  std::vector<std::pair<std::string, const char*>> idle;
  for (std::size_t s = 0; s < all.size(); ++s) {
    const bool free = all[s].type == Support::Type::free;
    const std::string option = option_of_edges(all[s]);
    if (free && all[s].at) idle.emplace_back(option, "no effect: a free point holds nothing");
    if (free && std::ranges::any_of(edges[s], [&](int edge) { return held[edge]; }))
      idle.emplace_back(option, "free does not undo another support, which holds an edge of this one");
    if (!free && all[s].edges.empty() && !all[s].at && edges[s].empty() && !held.empty())
      idle.emplace_back(option, "no effect: every outer edge has a support of its own");
  }
  return idle;
}

geometry::Location locate(const geometry::Surface& surface, const Point& point, const std::string& option) {
  const geometry::Location location = surface.locate(point);
  if (location.distance <= 1e-3 * surface.size) return location;
  const Point nearest = surface.pieces[location.piece].mapping.position(location.at);
  throw option_error(
      option, "the point lies {:.3g} off the undeformed surface; the nearest point on it is {:.8g},{:.8g},{:.8g}",
      location.distance, nearest.x, nearest.y, nearest.z);
}

void check_places(const CheckedProblem& problem, const Warn& warn) {
  supported_edges(problem, warn);
  for (const Support& support : problem.supports)
    if (support.at) locate(problem.surface, *support.at, prefix_of(support) + "_at");
  for (const Load& load : problem.loads) {
    if (load.at) locate(problem.surface, *load.at, prefix_of(load) + "_at");
    if (is_on_edges(load)) select_edges(problem.surface, load.edges, option_of_edges(load), warn);
  }
  for (const Probe& probe : problem.probes) locate(problem.surface, probe.at, "probe_" + probe.name);
}

}  // namespace splinedyn::model
