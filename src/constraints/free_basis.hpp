// The matrices Z and Y, whose columns span the fields that obey the constraints, in the trial and the test
// functions.
#pragma once

#include <optional>

#include "constraints/constraints.hpp"
#include "space/mentions.hpp"

namespace splinedyn::constraints {

/// The rows of this rank. A column belongs to a free unknown, and the caller chooses its number. All of it is
/// collective.
class FreeBasis {
 public:
  struct Entry {
    PetscInt local;  ///< the row, among the unknowns of this rank
    space::Factors factors;
    bool is_copy;  ///< whether the row is just a positive multiple of this unknown, in the same component
  };

  FreeBasis(const space::Space& space, const Constraints& constraints);

  /// For each unknown of this rank, whether the constraints determine it.
  const std::vector<bool>& dependent() const { return dependent_; }

  /// Likewise, whether a dependent one of any rank depends on it.
  std::vector<bool> leading() const { return leaders_->mentioned(); }

  /// Those in the rows of the dependent unknowns. The others have a 1 in their own column.
  const std::vector<Entry>& entries() const { return entries_; }

  /// The column of each entry, from the numbers that the ranks give to their own unknowns.
  std::vector<PetscInt> columns(const std::vector<PetscInt>& numbers) const { return leaders_->look_up(numbers); }

 private:
  std::vector<bool> dependent_;
  std::vector<Entry> entries_;
  std::optional<space::Mentions> leaders_;  ///< of the entries
};

}  // namespace splinedyn::constraints
