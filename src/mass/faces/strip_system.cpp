#include "mass/faces/strip_system.hpp"

#include "core/buffer.hpp"

namespace splinedyn::mass {
namespace {

using constraints::Row;
using NodeNumbers = std::map<space::Dof, int>;

space::Dof node_of(const space::Dof& dof) { return {dof.piece, dof.i, dof.j, 0}; }

/// Such a row needs no multiplier, since its unknown is left out.
bool fixes_one_unknown(const Row& row) { return row.functional.size() == 1; }

/// Gives each node of the system the sum of its values on all ranks.
Buffer<NodeValues> summed(const space::Space& space, const space::Halo& halo, Buffer<NodeValues> values) {
  std::vector<double> sums(space.local_size());
  halo.scatter_add(reinterpret_cast<const double*>(values.data()), sums.data());
  halo.gather(sums.data(), reinterpret_cast<double*>(values.data()));
  return values;
}

std::vector<NodeSystem::Node> nodes_of(const space::Space& space, const std::vector<space::Dof>& coefficients,
                                       const NodeNumbers& numbers, const std::vector<const Row*>& rows) {
  Buffer<NodeValues> fixed(coefficients.size(), NodeValues::Zero());
  for (const Row* row : rows)
    if (fixes_one_unknown(*row)) fixed[numbers.at(node_of(row->first()))][row->first().component] = 1;

  const space::Halo halo = halo_of_nodes(space, coefficients);
  fixed = summed(space, halo, std::move(fixed));
  const Buffer<NodeValues> ranks =
      summed(space, halo, Buffer<NodeValues>(coefficients.size(), NodeValues::Ones()));

  std::vector<NodeSystem::Node> nodes(coefficients.size());
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    nodes[k].is_kept = ranks[k][0] > 1;
    for (int c = 0; c < space.components(); ++c) nodes[k].lanes |= fixed[k][c] == 0 ? 1U << c : 0;
  }
  return nodes;
}

/// Rows that hold single components by the same weights share a node.
void add_multipliers(const std::vector<const Row*>& rows, const NodeNumbers& numbers, NodeSystem& system) {
  SparseEntries alike, mixed;
  const auto link = [](SparseEntries& entries, int a, int b, double weight) {
    entries.emplace_back(a, b, weight);
    entries.emplace_back(b, a, weight);
  };

  std::map<std::vector<std::pair<int, double>>, int> known;
  for (const Row* row : rows) {
    if (fixes_one_unknown(*row)) continue;
    const int next = static_cast<int>(system.nodes.size());
    const int component = row->first().component;
    if (std::ranges::any_of(row->functional,
                            [&](const auto& item) { return item.first.component != component; })) {
      system.nodes.push_back({1, true});
      for (const auto& [dof, weights] : row->functional)
        link(mixed, node_lanes * next, node_lanes * numbers.at(node_of(dof)) + dof.component, weights.trial);
      continue;
    }

    std::vector<std::pair<int, double>> line;
    for (const auto& [dof, weights] : row->functional) line.emplace_back(numbers.at(node_of(dof)), weights.trial);
    const auto [multiplier, is_new] = known.try_emplace(line, next);
    if (is_new) {
      system.nodes.push_back({0, true});
      for (const auto& [node, weight] : line) link(alike, next, node, weight);
    }
    system.nodes[multiplier->second].lanes |= 1U << component;
  }

  system.alike.conservativeResize(std::ssize(system.nodes), std::ssize(system.nodes));
  system.alike += square_of(system.nodes.size(), alike);
  system.mixed = square_of(node_lanes * system.nodes.size(), mixed);
}

}  // namespace

StripSystem::StripSystem(const space::Space& space, const LocalMatrix& mass, const std::vector<Row>& rows,
                         const InCore& in_core) {
  NodeNumbers numbers;
  const auto add = [&](const space::Dof& dof) {
    if (numbers.try_emplace(node_of(dof), static_cast<int>(coefficients.size())).second)
      coefficients.push_back(node_of(dof));
  };

  std::vector<int> of_strip;
  std::vector<int> border_numbers(mass.nodes().size(), -1);
  for (int k = 0; k < std::ssize(mass.nodes()); ++k) {
    if (in_core(mass.nodes()[k])) {
      border_numbers[k] = static_cast<int>(border.size());
      border.push_back(mass.nodes()[k]);
    } else {
      of_strip.push_back(k);
      add(mass.nodes()[k]);
    }
  }

  // The owner of a coefficient brings its force, even if all its cells are on other ranks.
  space.for_each_owned([&](const space::Dof& dof, PetscInt) {
    if (dof.component == 0 && !in_core(dof)) add(dof);
  });
  std::vector<const Row*> own_rows;
  for (const Row& row : rows) {
    if (!is_own(space, row)) continue;
    own_rows.push_back(&row);
    for (const auto& [dof, weights] : row.functional) add(dof);
  }

  system = {space.components(),
            nodes_of(space, coefficients, numbers, own_rows),
            principal_part(mass.matrix(), of_strip),
            {}};
  add_multipliers(own_rows, numbers, system);

  SparseEntries entries;
  for (int node = 0; node < std::ssize(of_strip); ++node)
    for (SparseMatrix::InnerIterator item(mass.matrix(), of_strip[node]); item; ++item)
      if (border_numbers[item.index()] >= 0)
        entries.emplace_back(node, border_numbers[item.index()], item.value());
  to_border.resize(std::ssize(system.nodes), std::ssize(border));
  to_border.setFromTriplets(entries.begin(), entries.end());
}

space::Halo halo_of_nodes(const space::Space& space, const std::vector<space::Dof>& coefficients) {
  std::vector<space::Halo::Run> runs;
  for (std::ptrdiff_t k = 0; k < std::ssize(coefficients); ++k)
    for (space::Dof dof = coefficients[k]; dof.component < space.components(); ++dof.component)
      runs.push_back({node_lanes * k + dof.component, space.index(dof), 1});
  return {space, runs};
}

}  // namespace splinedyn::mass
