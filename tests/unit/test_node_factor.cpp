#include "core/node_factor.hpp"

#include "core/buffer.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

constexpr int coefficient_nodes = 40;

/// A ring with some far links, some fixed unknowns, and multipliers of both kinds.
NodeSystem random_system(Random& random, int components) {
  const unsigned all = (1U << components) - 1;
  NodeSystem system{components, {}, {}, {}};
  SparseEntries alike, mixed;
  const auto link = [&](SparseEntries& entries, int a, int b) {
    const double value = random(0.2, 1);
    entries.insert(entries.end(), {{a, b, value}, {b, a, value}});
  };

  for (int node = 0; node < coefficient_nodes; ++node) {
    const bool is_partly_fixed = node % 8 == 7;
    system.nodes.push_back({is_partly_fixed ? all & random.integer(0, 7) : all, false, random() > 0.8});
    alike.emplace_back(node, node, 20);
    for (const int distance : {1, 2, random.integer(3, 9)})
      link(alike, node, (node + distance) % coefficient_nodes);
  }
  for (int first = 0; first < coefficient_nodes; first += 8) {
    const int node = static_cast<int>(system.nodes.size());
    const bool is_mixed = random() > 0;
    system.nodes.push_back({is_mixed ? 1 : all, true});
    for (int k = first; k < first + 5; ++k) {
      if (is_mixed)
        link(mixed, node_lanes * node, node_lanes * k + random.integer(0, components - 1));
      else
        link(alike, node, k);
    }
  }
  system.alike = square_of(system.nodes.size(), alike);
  system.mixed = square_of(node_lanes * system.nodes.size(), mixed);
  return system;
}

TEST_CASE("two stages of elimination solve a mass with constraints", "[faces][serial]") {
  Random random(5);
  for (int trial = 0; trial < 30; ++trial) {
    const NodeSystem system = random_system(random, trial % 3 == 0 ? 1 : 3);
    const auto is_unknown = [&](int node, int lane) { return (system.nodes[node].lanes >> lane & 1U) != 0; };
    const int count = static_cast<int>(system.nodes.size());
    Buffer<NodeValues> wanted(count, NodeValues::Zero());
    for (int node = 0; node < count; ++node)
      for (int lane = 0; lane < node_lanes; ++lane) wanted[node][lane] = is_unknown(node, lane) ? random() : 0;

    Buffer<NodeValues> x(count, NodeValues::Zero());
    for_each_entry(system.alike, [&](int row, int column, double value) { x[row] += value * wanted[column]; });
    for_each_entry(system.mixed, [&](int row, int column, double value) {
      x[row / node_lanes][row % node_lanes] += value * wanted[column / node_lanes][column % node_lanes];
    });

    NodeSystem rest, nothing;
    const NodeFactor first(system, rest);
    const NodeFactor second(rest, nothing);
    REQUIRE((first.is_regular() && second.is_regular() && nothing.nodes.empty()));

    first.forward(x.data());
    Buffer<NodeValues> kept;
    for (const int node : first.kept()) kept.push_back(x[node]);
    second.forward(kept.data());
    second.backward(kept.data());
    for (std::size_t k = 0; k < kept.size(); ++k) x[first.kept()[k]] = kept[k];
    first.backward(x.data());
    for (int node = 0; node < count; ++node) REQUIRE((x[node] - wanted[node]).abs().maxCoeff() < 1e-11);
  }
}

}  // namespace
}  // namespace splinedyn::testing
