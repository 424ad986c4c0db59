#include "constraints/constraints.hpp"

#include <algorithm>

#include "constraints/conditioning.hpp"
#include "constraints/echelon.hpp"
#include "core/mpi.hpp"

namespace splinedyn::constraints {
namespace {

/// Scales a row of A and of T to a largest entry of 1.
void normalize(Row& row) {
  space::Factors largest;
  for (const auto& [dof, f] : row.functional)
    largest = {std::max(largest.trial, std::abs(f.trial)), std::max(largest.test, std::abs(f.test))};
  for (auto& [dof, f] : row.functional) f = {f.trial / largest.trial, f.test / largest.test};
  row.trial_shift = (1 / largest.trial) * row.trial_shift;
  row.test_shift = (1 / largest.test) * row.test_shift;
  prune(row.functional);
}

}  // namespace

Constraints::Constraints(const space::Space& space, ConstraintList list, double least_singular_value)
    : rows_(std::move(list.rows)), rules_(std::move(list.rules)) {
  for (Row& row : rows_) normalize(row);
  std::erase_if(rows_, [&](const Row& row) {
    return row.functional.empty() || !(space.holds(row.pieces()[0]) || space.holds(row.pieces()[1]));
  });
  std::ranges::sort(rows_, {}, &Row::turn);

  const auto set_aside = [&](const std::vector<Turn>& turns) {
    for (Row& row : rows_)
      if (std::ranges::binary_search(turns, row.turn)) implied_.push_back(std::exchange(row, {}));
    std::erase_if(rows_, [](const Row& row) { return row.functional.empty(); });
  };

  // The elimination leaves the mortar rows inside the joints to the conditioning, unless that cannot finish.
  WeakCombinations weak{true};
  if (least_singular_value > 0) {
    set_aside(implied_among(space, rows_, [](const Row& row) { return !is_mortar(row) || row.turn[0] < 2; }));
    do {
      weak = weak_combinations(space, rows_, least_singular_value);
      set_aside(weak.to_drop);
    } while (!weak.to_drop.empty());
  }
  if (weak.exist) set_aside(implied_among(space, rows_, any_row));

  const auto own = std::ranges::count_if(rows_, [&](const Row& row) { return is_own(space, row); });
  count_ = static_cast<PetscInt>(mpi::sum(space.comm(), static_cast<double>(own)));
  separable_ = !mpi::any(space.comm(), !std::ranges::all_of(rows_, &Row::separable));
}

Constraints Constraints::galerkin() const {
  Constraints copy = *this;
  for (Row& row : copy.rows_) {
    for (auto& [dof, factors] : row.functional) factors.test = factors.trial;
    row.test_shift = row.trial_shift;
  }
  for (SideRule& rule : copy.rules_) rule.condition.test = rule.condition.trial;
  return copy;
}

}  // namespace splinedyn::constraints
