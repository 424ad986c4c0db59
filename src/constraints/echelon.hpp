// Gaussian elimination on A and T at once, with the same pivots. Nothing here communicates.
//
// Where meshes do not match, a row fills in along the joints until it has hundreds of entries. So the unknowns are
// numbered as they appear, and a row is summed in a dense array.
#pragma once

#include <functional>
#include <optional>
#include <set>
#include <vector>

#include "constraints/row.hpp"

namespace splinedyn::constraints {

/// In the order of the unknowns.
using Combination = std::vector<std::pair<space::Dof, space::Factors>>;

/// Unknowns that the constraints determine, each as a combination of the free ones.
using Dependents = std::map<space::Dof, Combination>;

/// Takes out the entries that are round-off beside 1.
void prune(space::Functional& functional);

class Echelon {
 public:
  /// A row that is solved for its pivot, in terms of the unknowns that were free at its turn.
  struct Solved {
    space::Dof pivot;
    Combination expression;
  };

  /// The row as it is solved, or nothing if the earlier rows imply it.
  std::optional<Solved> add_row(const Row& row, double tolerance);

  /// A row that has been solved elsewhere.
  void add(const Solved& solved);

  using Wanted = std::function<bool(const space::Dof&)>;

  /// For each solved row, whether the wanted pivots depend on it. It meets the pieces of those.
  std::vector<bool> rows_behind(const Wanted& wanted);
  Dependents back_substitute(const Wanted& wanted);

  /// The results so far hold if all rows with a pivot on these pieces have been added.
  const std::set<int>& pieces_met() const { return met_; }

 private:
  struct Term {
    int unknown;
    space::Factors factors;
  };
  using Terms = std::vector<Term>;

  struct Unknown {
    space::Factors sum{};
    int row = -1;  ///< the solved one that has it as its pivot
    bool in_sum = false;
    bool met = false;
  };

  int number_of(const space::Dof& dof);
  void meet(int unknown);
  void add_solved(int pivot, Terms expression);
  Combination named(const Terms& terms) const;

  /// Adds a multiple to the sum, and calls arrived(unknown) for those that were not in it.
  template <class Arrived>
  void add_to_sum(const space::Factors& scale, const Terms& terms, const Arrived& arrived);
  space::Factors take_from_sum(int unknown);

  /// In the order of the unknowns. It leaves the sum empty.
  Terms take_sum();

  std::map<space::Dof, int> numbers_;
  std::vector<space::Dof> dofs_;
  std::vector<Unknown> unknowns_;
  std::vector<int> summed_;  ///< all that have been in the sum
  std::vector<int> pivots_;  ///< of the solved rows
  std::vector<Terms> expressions_;
  std::set<int> met_;
};

}  // namespace splinedyn::constraints
