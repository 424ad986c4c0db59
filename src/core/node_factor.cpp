#include "core/node_factor.hpp"

#include <Eigen/OrderingMethods>
#include <algorithm>
#include <array>
#include <tuple>

namespace splinedyn {
namespace {

bool has_lane(const NodeSystem::Node& node, int lane) { return (node.lanes >> lane & 1U) != 0; }

/// Which nodes are coupled, each with itself too.
SparseMatrix graph_of(const NodeSystem& system) {
  SparseEntries links;
  links.reserve(system.nodes.size() + system.mixed.nonZeros());
  for (int node = 0; node < std::ssize(system.nodes); ++node) links.emplace_back(node, node, 1);
  for_each_entry(system.mixed, [&](int row, int column, double) {
    links.emplace_back(row / node_lanes, column / node_lanes, 1);
  });
  return system.alike + square_of(system.nodes.size(), links);
}

/// The nodes that have unknowns, for little fill, with the kept ones last. A multiplier waits for all its
/// coefficients, which makes pivoting needless. So it is kept if one of them is.
std::vector<int> order_of(const SparseMatrix& graph, std::vector<NodeSystem::Node>& nodes) {
  std::vector<int> active;
  for (int node = 0; node < std::ssize(nodes); ++node)
    if (nodes[node].lanes != 0) active.push_back(node);
  if (active.empty()) return active;

  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> by_degree;
  Eigen::AMDOrdering<int>()(principal_part(graph, active), by_degree);
  std::vector<int> turns(nodes.size(), -1);
  for (int k = 0; k < std::ssize(active); ++k) turns[active[by_degree.indices()[k]]] = k;

  for (const int node : active) {
    for (SparseMatrix::InnerIterator item(graph, node); item && nodes[node].is_multiplier; ++item) {
      const NodeSystem::Node& other = nodes[item.index()];
      if (other.is_multiplier || other.lanes == 0) continue;
      turns[node] = std::max(turns[node], turns[item.index()]);
      nodes[node].is_kept = nodes[node].is_kept || other.is_kept;
    }
  }
  std::ranges::stable_sort(active, {}, [&](int node) {
    return std::tuple(nodes[node].is_kept, turns[node], nodes[node].is_multiplier);
  });
  return active;
}

/// Along the order: whether the components of a node differ when its turn comes.
std::vector<bool> differing(const NodeSystem& system, const SparseMatrix& graph, const std::vector<int>& order) {
  const std::vector<int> parents = elimination_tree(principal_part(graph, order));
  std::vector<bool> differs(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    const bool is_mixed = system.mixed.middleCols(Eigen::Index{node_lanes} * order[k], node_lanes).nonZeros() > 0;
    if (is_mixed || system.nodes[order[k]].lanes != (1U << system.components) - 1) differs[k] = true;
    if (differs[k] && parents[k] >= 0) differs[parents[k]] = true;
  }
  return differs;
}

}  // namespace

NodeFactor::NodeFactor(NodeSystem system, NodeSystem& rest) {
  const SparseMatrix graph = graph_of(system);
  const std::vector<int> order = order_of(graph, system.nodes);
  const std::vector<bool> differs = differing(system, graph, order);

  std::vector<int> alike, others;
  for (std::size_t k = 0; k < order.size(); ++k) {
    const bool is_kept = system.nodes[order[k]].is_kept;
    (differs[k] || is_kept ? others : alike).push_back(order[k]);
    if (is_kept) kept_.push_back(order[k]);
  }
  eliminate_mixed(system, others, eliminate_alike(system, alike, others), rest);

  for (int node = 0; node < std::ssize(system.nodes); ++node)
    for (int lane = 0; lane < system.components; ++lane)
      if (!has_lane(system.nodes[node], lane)) zeros_.push_back(node_lanes * node + lane);
  flops_ = 4.0 * static_cast<double>(system.components * alike_.entries() + mixed_.entries());
}

/// Returns what then acts in each lane between the others.
SparseMatrix NodeFactor::eliminate_alike(const NodeSystem& system, const std::vector<int>& alike,
                                         const std::vector<int>& others) {
  std::vector<int> all = alike;
  all.insert(all.end(), others.begin(), others.end());
  SparseMatrix change;
  alike_ = PanelFactor(principal_part(system.alike, all), static_cast<int>(alike.size()), all, change);

  const auto multipliers =
      std::ranges::count_if(alike, [&](int node) { return system.nodes[node].is_multiplier; });
  check_pivots(alike_, static_cast<int>(alike.size()), static_cast<int>(multipliers));
  return principal_part(system.alike, others) + change;
}

void NodeFactor::eliminate_mixed(const NodeSystem& system, const std::vector<int>& others,
                                 const SparseMatrix& between, NodeSystem& rest) {
  const int first_kept = static_cast<int>(others.size() - kept_.size());
  std::vector<int> places, places_in_rest;
  std::vector<int> numbers(node_lanes * others.size(), -1);
  int multipliers = 0;
  for (int k = 0; k < std::ssize(others); ++k) {
    for (int lane = 0; lane < system.components; ++lane) {
      if (!has_lane(system.nodes[others[k]], lane)) continue;
      numbers[node_lanes * k + lane] = static_cast<int>(places.size());
      places.push_back(node_lanes * others[k] + lane);
      if (k >= first_kept) places_in_rest.push_back(node_lanes * (k - first_kept) + lane);
      if (k < first_kept && system.nodes[others[k]].is_multiplier) ++multipliers;
    }
  }

  SparseEntries entries;
  for_each_entry(between, [&](int row, int column, double value) {
    for (int lane = 0; lane < system.components && std::min(row, column) < first_kept; ++lane) {
      const std::array at{numbers[node_lanes * row + lane], numbers[node_lanes * column + lane]};
      if (at[0] >= 0 && at[1] >= 0) entries.emplace_back(at[0], at[1], value);
    }
  });
  const SparseMatrix matrix = square_of(places.size(), entries) + principal_part(system.mixed, places);

  const int kept = static_cast<int>(places_in_rest.size());
  const int eliminated = static_cast<int>(places.size()) - kept;
  SparseMatrix change;
  mixed_ = PanelFactor(matrix, eliminated, places, change);
  check_pivots(mixed_, eliminated, multipliers);

  entries.clear();
  for_each_entry(change + SparseMatrix(matrix.bottomRightCorner(kept, kept)),
                 [&](int row, int column, double value) {
                   entries.emplace_back(places_in_rest[row], places_in_rest[column], value);
                 });
  const auto count = std::ssize(kept_);
  rest = {system.components, {}, between.bottomRightCorner(count, count), square_of(node_lanes * count, entries)};
  for (const int node : kept_) rest.nodes.push_back({system.nodes[node].lanes, system.nodes[node].is_multiplier});
}

void NodeFactor::check_pivots(const PanelFactor& factor, int unknowns, int multipliers) {
  if (factor.negative_pivots() != multipliers || factor.positive_pivots() != unknowns - multipliers)
    is_regular_ = false;
}

void NodeFactor::forward(NodeValues* x) const {
  alike_.forward(x);
  mixed_.forward(reinterpret_cast<double*>(x));
}

void NodeFactor::backward(NodeValues* x) const {
  auto* numbers = reinterpret_cast<double*>(x);
  mixed_.backward(numbers);
  for (const int place : zeros_) numbers[place] = 0;
  alike_.backward(x);
}

}  // namespace splinedyn
