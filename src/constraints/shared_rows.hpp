// Numbers rows that several ranks have a share in, and moves values between those ranks and the owners.
#pragma once

#include <petscsf.h>

#include "constraints/row.hpp"

namespace splinedyn::constraints {

/// The same on all ranks that have the row. An owner numbers its rows in the order of their keys.
struct RowKey {
  std::array<int, 5> run{};  ///< the rows with the same one are solved together
  int along = 0;
  Turn turn{};
  double compliance = 0;  ///< on the diagonal of a soft row

  auto operator<=>(const RowKey&) const = default;
};

struct Claim {
  RowKey key;
  int owner = 0;
};

/// A rank's array of values has the rows that it owns, and then the others that it has claimed, in the order of
/// the claims. All of it is collective.
class SharedRows {
 public:
  SharedRows(MPI_Comm comm, const std::vector<Claim>& claims);

  const std::vector<RowKey>& own_keys() const { return own_; }
  PetscInt own_size() const { return static_cast<PetscInt>(own_.size()); }
  PetscInt first_index() const { return first_index_; }
  PetscInt total_size() const { return starts_.back(); }
  std::size_t array_size() const { return array_size_; }

  /// For a claim: its place in the array, its owner with its place there, and its index among all rows.
  int place(int claim) const { return places_[claim]; }
  const PetscSFNode& home(int claim) const { return homes_[claim]; }
  PetscInt index(int claim) const { return starts_[homes_[claim].rank] + homes_[claim].index; }

  /// Adds the values of the others to those of the owners.
  void collect(double* values) const;

  /// Gives the values of the owners to the others.
  void spread(double* values) const;

 private:
  void connect(MPI_Comm comm);

  std::vector<RowKey> own_;
  std::vector<PetscInt> starts_{0};  ///< of the ranks
  PetscInt first_index_ = 0;
  std::vector<PetscSFNode> homes_;
  std::vector<int> places_;
  std::size_t array_size_ = 0;
  petsc::Handle<PetscSF, PetscSFDestroy> others_;  ///< null if no rank claims a row of another
};

}  // namespace splinedyn::constraints
