#include "mass/faces/shared_nodes.hpp"

#include "core/exchange.hpp"

namespace splinedyn::mass {
namespace {

struct NamedNode {
  std::int64_t name;
  NodeSystem::Node node;
};

/// The sum of the matrices of all ranks, on rank 0. A node has `width` rows, and `node_of` gives its number there.
SparseMatrix sum_on_root(MPI_Comm comm, const SparseMatrix& own, int width, std::size_t nodes,
                         const std::function<int(int rank, int node)>& node_of) {
  mpi::Parcels<Eigen::Triplet<double>> parcels;
  for_each_entry(own, [&](int row, int column, double value) { parcels[0].emplace_back(row, column, value); });

  SparseEntries entries;
  for (const auto& parcel : mpi::exchange(comm, std::move(parcels))) {
    const auto place = [&](int k) { return width * node_of(parcel.first, k / width) + k % width; };
    for (const auto& entry : parcel.second)
      entries.emplace_back(place(entry.row()), place(entry.col()), entry.value());
  }
  return square_of(width * nodes, entries);
}

}  // namespace

SharedNodes::SharedNodes(MPI_Comm comm, const NodeSystem& own, const std::vector<std::int64_t>& names)
    : comm_(comm), own_(names.size()), counts_(mpi::size_of(comm)), starts_(counts_.size()) {
  mpi::Parcels<NamedNode> named;
  for (std::size_t k = 0; k < names.size(); ++k) named[0].push_back({names[k], own.nodes[k]});

  NodeSystem whole{own.components, {}, {}, {}};
  std::map<std::int64_t, int> numbers;
  for (const auto& [rank, parcel] : mpi::exchange(comm, std::move(named))) {
    starts_[rank] = node_lanes * static_cast<int>(nodes_.size());
    counts_[rank] = node_lanes * static_cast<int>(parcel.size());
    for (const auto& [name, node] : parcel) {
      const auto [known, is_new] = numbers.try_emplace(name, static_cast<int>(whole.nodes.size()));
      if (is_new) whole.nodes.push_back(node);
      nodes_.push_back(known->second);
    }
  }

  const auto node_of = [&](int rank, int node) { return nodes_[starts_[rank] / node_lanes + node]; };
  whole.alike = sum_on_root(comm, own.alike, 1, whole.nodes.size(), node_of);
  whole.mixed = sum_on_root(comm, own.mixed, node_lanes, whole.nodes.size(), node_of);
  gathered_.resize(nodes_.size());
  values_.resize(whole.nodes.size());

  NodeSystem nothing;
  mpi::on_root(comm, [&] { factor_.emplace(std::move(whole), nothing); });
}

void SharedNodes::solve(const std::vector<int>& places, NodeValues* x) {
  for (std::size_t k = 0; k < places.size(); ++k) own_[k] = x[places[k]];
  const int count = node_lanes * static_cast<int>(own_.size());
  MPI_Gatherv(own_.data(), count, MPI_DOUBLE, gathered_.data(), counts_.data(), starts_.data(), MPI_DOUBLE, 0,
              comm_);

  if (factor_) {
    std::ranges::fill(values_, NodeValues::Zero());
    for (std::size_t k = 0; k < nodes_.size(); ++k) values_[nodes_[k]] += gathered_[k];
    factor_->forward(values_.data());
    factor_->backward(values_.data());
    for (std::size_t k = 0; k < nodes_.size(); ++k) gathered_[k] = values_[nodes_[k]];
  }

  MPI_Scatterv(gathered_.data(), counts_.data(), starts_.data(), MPI_DOUBLE, own_.data(), count, MPI_DOUBLE, 0,
               comm_);
  for (std::size_t k = 0; k < places.size(); ++k) x[places[k]] = own_[k];
}

}  // namespace splinedyn::mass
