// Decides which rows of the reactions are solved exactly, and which among neighbours. Nothing here communicates.
#pragma once

#include <deque>

#include "constraints/reaction_solver.hpp"
#include "mass/local_mass.hpp"

namespace splinedyn::mass {

/// By Woodbury's formula, each vector of a local mass is one more row, with a compliance on its diagonal. Such
/// rows and the constraints on the same functions cancel too many digits for a sparse inverse.
class ReactionRows {
 public:
  /// Without `sparse`, all are solved exactly. It keeps the first and the last argument.
  ReactionRows(const space::Space& space, const std::vector<const constraints::Row*>& rows, bool sparse,
               const std::vector<LocalMass>& masses);

  /// Adds the rows of one of the masses, with unit length, for each component in turn.
  void add_soft_rows(int mass);

  int size() const { return static_cast<int>(rows_.size()); }
  const constraints::Row& row(int number) const { return *rows_[number]; }
  const constraints::ReactionRow& label(int number) const { return labels_[number]; }

 private:
  std::optional<int> group_of(const constraints::Row& row) const;

  const space::Space& space_;
  bool sparse_;
  const std::vector<LocalMass>& masses_;
  std::multimap<int, int> masses_on_;  ///< by their pieces
  std::deque<constraints::Row> soft_;
  std::vector<const constraints::Row*> rows_;
  std::vector<constraints::ReactionRow> labels_;
};

}  // namespace splinedyn::mass
