#include "mass/reaction_solvers.hpp"

#include <numeric>

#include "constraints/row_layout.hpp"
#include "constraints/sparse_inverse.hpp"

namespace splinedyn::mass {
namespace {

using petsc::check;

/// For each row, the lowest row of its block.
std::vector<int> blocks_of(int rows, const std::vector<constraints::MatrixEntry>& entries) {
  std::vector<int> parent(rows);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int row) {
    while (parent[row] != row) row = parent[row] = parent[parent[row]];
    return row;
  };
  for (const constraints::MatrixEntry& entry : entries) {
    const int a = root(entry.row);
    const int b = root(entry.column);
    parent[std::max(a, b)] = std::min(a, b);
  }
  for (int row = 0; row < rows; ++row) parent[row] = root(row);
  return parent;
}

}  // namespace

DirectReactions::DirectReactions(MPI_Comm comm, const std::vector<bool>& touched,
                                 const std::vector<constraints::MatrixEntry>& shares)
    : places_(touched.size(), -1) {
  const auto rows = static_cast<int>(touched.size());
  std::vector<constraints::MatrixEntry> entries = mpi::join(comm, shares);
  const std::vector<int> block = blocks_of(rows, entries);
  std::vector<double> own(rows);
  for (int row = 0; row < rows; ++row)
    if (touched[row]) own[block[row]] = 1;
  std::vector<double> ranks = own;
  mpi::sum(comm, ranks);

  int size = 0;
  for (int row = 0; row < rows; ++row) {
    if (own[block[row]] > 0) places_[row] = size++;
    if (ranks[block[row]] <= 1) continue;
    if (places_[row] >= 0) shared_.emplace_back(places_[row], message_.size());
    message_.push_back(0);
  }
  group_.emplace(comm, shared_.empty() ? MPI_UNDEFINED : 0);

  std::erase_if(entries, [&](const constraints::MatrixEntry& entry) { return places_[entry.row] < 0; });
  for (constraints::MatrixEntry& entry : entries) entry = {places_[entry.row], places_[entry.column], entry.value};
  mpi::together(comm, [&] { solver_.emplace(size, entries); });
}

void DirectReactions::sum(std::span<double> values) {
  if (shared_.empty()) return;
  std::fill(message_.begin(), message_.end(), 0.0);
  for (const auto& [row, place] : shared_) message_[place] = values[row];
  mpi::sum(group_->get(), message_);
  for (const auto& [row, place] : shared_) values[row] = message_[place];
}

SparseReactions::SparseReactions(const space::Space& space, const std::vector<const constraints::Row*>& rows,
                                 const std::vector<bool>& touched,
                                 const std::vector<constraints::MatrixEntry>& shares)
    : places_(touched.size(), -1) {
  const constraints::RowLayout layout = lay_out(space, rows);
  const PetscInt size = layout.local_size();
  petsc::Triplets entries;
  for (const auto& [row, column, value] : shares) entries.add(layout.indices[row], layout.indices[column], value);
  inverse_ =
      constraints::sparse_inverse(petsc::assemble(space.comm(), size, size, std::move(entries)), layout.runs);
  sums_ = petsc::make_vector(space.comm(), size);
  solution_ = petsc::zero_like(sums_);

  std::vector<PetscInt> indices;
  for (std::size_t row = 0; row < touched.size(); ++row) {
    if (!touched[row]) continue;
    places_[row] = static_cast<int>(indices.size());
    indices.push_back(layout.indices[row]);
  }
  PetscLayout ranges = nullptr;
  check(VecGetLayout(sums_, &ranges));
  check(PetscSFCreate(space.comm(), owners_.out()));
  check(PetscSFSetGraphLayout(owners_, ranges, static_cast<PetscInt>(indices.size()), nullptr, PETSC_COPY_VALUES,
                              indices.data()));
}

void SparseReactions::solve(std::span<double> values) const {
  {
    const petsc::Write sums(sums_);
    std::ranges::fill(sums, 0.0);
    check(PetscSFReduceBegin(owners_, MPIU_SCALAR, values.data(), sums.data(), MPI_SUM));
    check(PetscSFReduceEnd(owners_, MPIU_SCALAR, values.data(), sums.data(), MPI_SUM));
  }
  check(MatMult(inverse_, sums_, solution_));

  const petsc::Read solution(solution_);
  check(PetscSFBcastBegin(owners_, MPIU_SCALAR, solution.data(), values.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(owners_, MPIU_SCALAR, solution.data(), values.data(), MPI_REPLACE));
}

}  // namespace splinedyn::mass
