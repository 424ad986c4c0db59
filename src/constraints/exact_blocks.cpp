#include "constraints/exact_blocks.hpp"

#include <algorithm>
#include <set>

#include "core/disjoint_sets.hpp"

namespace splinedyn::constraints {
namespace {

using petsc::check;

/// A rank has an entry between two groups, or rows of one.
struct Link {
  int group, other, rank;

  auto operator<=>(const Link&) const = default;
};

std::vector<Link> links_of(MPI_Comm comm, const std::vector<GroupedRow>& rows,
                           const std::vector<MatrixEntry>& shares) {
  const int rank = mpi::rank_of(comm);
  std::set<Link> links;
  for (const GroupedRow& row : rows) links.insert({row.group, row.group, rank});
  for (const MatrixEntry& entry : shares)
    if (rows[entry.row].group != rows[entry.column].group)
      links.insert({rows[entry.row].group, rows[entry.column].group, rank});
  return mpi::join(comm, std::vector(links.begin(), links.end()));
}

/// For each group, the lowest one of its block.
std::map<int, int> blocks_of(const std::vector<Link>& links) {
  std::set<int> distinct;
  for (const Link& link : links) distinct.insert(link.group);
  const std::vector<int> groups(distinct.begin(), distinct.end());
  const auto place_of = [&](int group) {
    return static_cast<int>(std::ranges::lower_bound(groups, group) - groups.begin());
  };

  DisjointSets sets(groups.size());
  for (const Link& link : links) sets.unite(place_of(link.group), place_of(link.other));
  std::map<int, int> blocks;
  for (const int group : groups) blocks[group] = groups[sets.first_of(place_of(group))];
  return blocks;
}

/// Of the ranks that have rows of a block, the one with the least to solve so far owns it.
std::vector<Claim> claims_of(MPI_Comm comm, const std::vector<GroupedRow>& rows,
                             const std::vector<MatrixEntry>& shares) {
  const std::vector<Link> links = links_of(comm, rows, shares);
  const std::map<int, int> blocks = blocks_of(links);
  std::map<int, std::vector<int>> candidates;
  for (const Link& link : links) candidates[blocks.at(link.group)].push_back(link.rank);

  std::map<int, int> owners;
  std::vector<std::size_t> loads(mpi::size_of(comm));
  for (const auto& [block, ranks] : candidates) {
    owners[block] = std::ranges::min(ranks, {}, [&](int rank) { return loads[rank]; });
    loads[owners[block]] += ranks.size();
  }

  std::vector<Claim> claims;
  claims.reserve(rows.size());
  for (const auto& [key, group] : rows) {
    claims.push_back({key, owners.at(blocks.at(group))});
    claims.back().key.run = {blocks.at(group)};
  }
  return claims;
}

/// The columns of some rows of a matrix, by their indices. Each has its rows, counted from the first.
using Columns = std::map<PetscInt, std::vector<std::pair<int, double>>>;

Columns columns_of(Mat matrix, PetscInt first, int count) {
  Columns columns;
  for (int r = 0; r < count; ++r) {
    PetscInt size = 0;
    const PetscInt* indices = nullptr;
    const double* values = nullptr;
    check(MatGetRow(matrix, first + r, &size, &indices, &values));
    for (PetscInt k = 0; k < size; ++k) columns[indices[k]].emplace_back(r, values[k]);
    check(MatRestoreRow(matrix, first + r, &size, &indices, &values));
  }
  return columns;
}

}  // namespace

ExactBlocks::ExactBlocks(MPI_Comm comm, const std::vector<GroupedRow>& rows,
                         const std::vector<MatrixEntry>& shares)
    : rows_(comm, claims_of(comm, rows, shares)) {
  mpi::Parcels<MatrixEntry> parcels;
  for (const auto& [row, column, value] : shares)
    parcels[static_cast<int>(rows_.home(row).rank)].push_back(
        {static_cast<int>(rows_.home(row).index), static_cast<int>(rows_.home(column).index), value});
  parcels = mpi::exchange(comm, std::move(parcels));
  mpi::together(comm, [&] { factor(std::move(parcels)); });

  for (const Block& block : blocks_) largest_ = std::max(largest_, block.size);
  largest_ = static_cast<int>(mpi::max(comm, largest_));
}

void ExactBlocks::factor(mpi::Parcels<MatrixEntry> parcels) {
  const std::vector<RowKey>& keys = rows_.own_keys();
  std::vector<int> begins, block_of;
  for (int r = 0; r < std::ssize(keys); ++r) {
    if (r == 0 || keys[r].run != keys[r - 1].run) begins.push_back(r);
    block_of.push_back(static_cast<int>(begins.size()) - 1);
  }

  std::vector<std::vector<MatrixEntry>> entries(begins.size());
  const auto add = [&](const MatrixEntry& entry) {
    const int b = block_of[entry.row];
    entries[b].push_back({entry.row - begins[b], entry.column - begins[b], entry.value});
  };
  for (auto& [rank, parcel] : parcels) std::ranges::for_each(std::exchange(parcel, {}), add);
  for (int r = 0; r < std::ssize(keys); ++r)
    if (keys[r].compliance != 0) add({r, r, keys[r].compliance});

  begins.push_back(static_cast<int>(keys.size()));
  for (std::size_t b = 0; b < entries.size(); ++b) {
    const int size = begins[b + 1] - begins[b];
    blocks_.push_back({begins[b], size, SparseSolver(size, std::exchange(entries[b], {}))});
  }
}

void ExactBlocks::solve(std::span<double> values) const {
  for (const Block& block : blocks_) block.solver.solve(values.subspan(block.begin, block.size));
}

void ExactBlocks::add_schur_complement(Mat coupling, petsc::Triplets& entries) const {
  constexpr double round_off = 1e-15;
  for (const Block& block : blocks_) {
    const Columns columns = columns_of(coupling, rows_.first_index() + block.begin, block.size);
    std::vector<double> solution(block.size);
    const auto work_on = [&](const Columns::mapped_type& column) {
      double sum = 0;
      for (const auto& [row, value] : column) sum += value * solution[row];
      return sum;
    };

    for (const auto& [index, column] : columns) {
      std::ranges::fill(solution, 0.0);
      for (const auto& [row, value] : column) solution[row] = value;
      block.solver.solve(solution);

      const double least = round_off * std::abs(work_on(column));
      for (const auto& [other_index, other] : columns)
        if (const double work = work_on(other); std::abs(work) > least) entries.add(other_index, index, -work);
    }
  }
}

}  // namespace splinedyn::constraints
