#include "constraints/reaction_solver.hpp"

#include <algorithm>

#include "constraints/sparse_inverse.hpp"

namespace splinedyn::constraints {

using petsc::check;

ReactionSolver::ReactionSolver(MPI_Comm comm, const std::vector<ReactionRow>& rows,
                               std::vector<MatrixEntry> shares) {
  std::vector<GroupedRow> exact_rows;
  std::vector<Claim> near_rows;
  std::vector<int> numbers;  // of each row among those of its kind
  for (const auto& [claim, group] : rows) {
    numbers.push_back(static_cast<int>(group ? exact_rows.size() : near_rows.size()));
    if (group)
      exact_rows.push_back({claim.key, *group});
    else
      near_rows.push_back(claim);
  }

  std::vector<MatrixEntry> exact_shares;
  for (const auto& [row, column, value] : shares)
    if (rows[row].group && rows[column].group) exact_shares.push_back({numbers[row], numbers[column], value});
  const SharedRows& exact = exact_.emplace(comm, exact_rows, std::exchange(exact_shares, {})).rows();
  near_.emplace(comm, near_rows);

  values_.resize(exact.array_size() + near_->array_size());
  const auto first_near = static_cast<int>(exact.array_size());
  for (std::size_t r = 0; r < rows.size(); ++r)
    places_.push_back(rows[r].group ? exact.place(numbers[r]) : first_near + near_->place(numbers[r]));
  for (int r = 0; r < exact.own_size(); ++r)
    if (exact.own_keys()[r].compliance != 0) soft_.push_back(r);
  totals_.resize(soft_.size());
  if (near_->total_size() == 0) return;

  petsc::Triplets near, coupling;
  for (const auto& [row, column, value] : std::exchange(shares, {})) {
    if (rows[column].group) continue;
    if (rows[row].group)
      coupling.add(exact.index(numbers[row]), near_->index(numbers[column]), -value);
    else
      near.add(near_->index(numbers[row]), near_->index(numbers[column]), value);
  }
  invert(comm, std::move(near), std::move(coupling));
}

void ReactionSolver::invert(MPI_Comm comm, petsc::Triplets near, petsc::Triplets coupling) {
  // Each row beside a block costs a solve with it, and then couples to many more.
  constexpr int most_rows_of_a_block = 6000;
  if (largest_block() > most_rows_of_a_block) return;

  const PetscInt size = near_->own_size();
  if (largest_block() > 0) {
    coupling_ = petsc::assemble(comm, exact_->rows().own_size(), size, std::move(coupling));
    exact_sides_ = petsc::make_vector(comm, exact_->rows().own_size());
    exact_->add_schur_complement(coupling_, near);
  }

  const std::vector<RowKey>& keys = near_->own_keys();
  std::vector<PetscInt> runs;
  for (PetscInt r = 0; r <= size; ++r)
    if (r == 0 || r == size || keys[r].run != keys[r - 1].run) runs.push_back(near_->first_index() + r);
  const petsc::Matrix system = petsc::assemble(comm, size, size, std::move(near));
  inverse_ = sparse_inverse(system, runs);
  sides_ = petsc::make_vector(comm, size);
  solution_ = petsc::zero_like(sides_);
}

void ReactionSolver::solve(bool first_pass) {
  const SharedRows& rows = exact_->rows();
  const std::span exact(values_.data(), rows.own_size());
  const std::span near(values_.data() + rows.array_size(), near_->own_size());
  rows.collect(exact.data());
  near_->collect(near.data());

  // A soft row gives way by its compliance times all that it has carried so far.
  if (first_pass) std::ranges::fill(totals_, 0.0);
  for (std::size_t k = 0; k < soft_.size(); ++k)
    exact[soft_[k]] -= rows.own_keys()[soft_[k]].compliance * totals_[k];

  if (inverse_) solve_among_neighbours(exact, near);
  exact_->solve(exact);
  for (std::size_t k = 0; k < soft_.size(); ++k) totals_[k] += exact[soft_[k]];

  rows.spread(exact.data());
  near_->spread(near.data());
}

/// Block elimination: it leaves the solution in the rows among neighbours, and in the exact ones what that leaves
/// of their right-hand side. So those hold to round-off, whatever the error of the sparse inverse is.
void ReactionSolver::solve_among_neighbours(std::span<double> exact, std::span<double> near) {
  petsc::assign(sides_, near.data());
  if (coupling_) {
    petsc::assign(exact_sides_, exact.data());
    exact_->solve(petsc::Write(exact_sides_));
    check(MatMultTransposeAdd(coupling_, exact_sides_, sides_, sides_));
  }

  check(MatMult(inverse_, sides_, solution_));
  std::ranges::copy(petsc::Read(solution_), near.begin());
  if (!coupling_) return;

  petsc::assign(exact_sides_, exact.data());
  check(MatMultAdd(coupling_, solution_, exact_sides_, exact_sides_));
  std::ranges::copy(petsc::Read(exact_sides_), exact.begin());
}

}  // namespace splinedyn::constraints
