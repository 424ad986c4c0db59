#include "constraints/shared_rows.hpp"

#include <algorithm>

#include "core/exchange.hpp"

namespace splinedyn::constraints {

using petsc::check;

SharedRows::SharedRows(MPI_Comm comm, const std::vector<Claim>& claims) {
  mpi::Parcels<RowKey> questions;
  for (const Claim& claim : claims) questions[claim.owner].push_back(claim.key);
  questions = mpi::exchange(comm, std::move(questions));
  for (const auto& [rank, keys] : questions) own_.insert(own_.end(), keys.begin(), keys.end());
  std::sort(own_.begin(), own_.end());
  own_.erase(std::unique(own_.begin(), own_.end()), own_.end());

  mpi::Parcels<PetscInt> answers;
  for (const auto& [rank, keys] : questions)
    for (const RowKey& key : keys)
      answers[rank].push_back(
          static_cast<PetscInt>(std::lower_bound(own_.begin(), own_.end(), key) - own_.begin()));
  answers = mpi::exchange(comm, std::move(answers));

  std::map<int, std::size_t> taken;
  homes_.reserve(claims.size());
  for (const Claim& claim : claims) homes_.push_back({claim.owner, answers[claim.owner][taken[claim.owner]++]});

  for (const PetscInt size : mpi::join(comm, std::vector{own_size()})) starts_.push_back(starts_.back() + size);
  first_index_ = starts_[mpi::rank_of(comm)];
  connect(comm);
}

void SharedRows::connect(MPI_Comm comm) {
  const int rank = mpi::rank_of(comm);
  std::vector<PetscSFNode> roots;
  for (const PetscSFNode& home : homes_) {
    places_.push_back(static_cast<int>(home.rank == rank ? home.index : std::ssize(own_) + std::ssize(roots)));
    if (home.rank != rank) roots.push_back(home);
  }
  array_size_ = own_.size() + roots.size();

  if (!mpi::any(comm, !roots.empty())) return;
  check(PetscSFCreate(comm, others_.out()));
  check(PetscSFSetGraph(others_, own_size(), static_cast<PetscInt>(roots.size()), nullptr, PETSC_COPY_VALUES,
                        roots.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(others_));
}

void SharedRows::collect(double* values) const {
  if (!others_) return;
  check(PetscSFReduceBegin(others_, MPIU_SCALAR, values + own_.size(), values, MPI_SUM));
  check(PetscSFReduceEnd(others_, MPIU_SCALAR, values + own_.size(), values, MPI_SUM));
}

void SharedRows::spread(double* values) const {
  if (!others_) return;
  check(PetscSFBcastBegin(others_, MPIU_SCALAR, values, values + own_.size(), MPI_REPLACE));
  check(PetscSFBcastEnd(others_, MPIU_SCALAR, values, values + own_.size(), MPI_REPLACE));
}

}  // namespace splinedyn::constraints
