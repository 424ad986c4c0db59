#include "constraints/constraints.hpp"

#include <set>

#include "constraints/conditioning.hpp"

namespace splinedyn::constraints {
namespace {

constexpr double negligible = 1e-15;

double size_of(const space::Factors& f) { return std::max(std::abs(f.trial), std::abs(f.test)); }

void add(space::Functional& sum, const space::Factors& scale, const space::Functional& other) {
  for (const auto& [dof, factors] : other) {
    space::Factors& entry = sum[dof];
    entry.trial += scale.trial * factors.trial;
    entry.test += scale.test * factors.test;
  }
}

void prune(space::Functional& functional) {
  std::erase_if(functional, [](const auto& entry) { return size_of(entry.second) < negligible; });
}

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

/// Gaussian elimination on A and T at once, with the same pivots.
class Echelon {
 public:
  /// False if the earlier rows imply this one.
  bool add_row(const Row& row, double tolerance) {
    space::Functional rest = row.functional;
    std::set<std::size_t> pending;
    const auto note_pivots = [&](const space::Functional& functional) {
      for (const auto& [dof, factors] : functional)
        if (const auto found = order_.find(dof); found != order_.end()) pending.insert(found->second);
    };
    for (note_pivots(rest); !pending.empty(); pending.erase(pending.begin())) {
      const auto& [pivot, expression] = solved_[*pending.begin()];
      const space::Factors scale = rest.extract(pivot).mapped();
      if (size_of(scale) < negligible) continue;
      add(rest, scale, expression);
      note_pivots(expression);
    }
    const auto strength = [](const auto& entry) {
      return std::min(std::abs(entry.second.trial), std::abs(entry.second.test));
    };
    const auto best = std::max_element(rest.begin(), rest.end(),
                                       [&](const auto& a, const auto& b) { return strength(a) < strength(b); });
    if (best == rest.end() || !(strength(*best) > tolerance)) return false;
    const auto [pivot, scale] = *best;
    rest.erase(best);
    for (auto& [dof, f] : rest) f = {-f.trial / scale.trial, -f.test / scale.test};
    prune(rest);
    order_.emplace(pivot, solved_.size());
    solved_.emplace_back(pivot, std::move(rest));
    return true;
  }

  std::map<space::Dof, space::Functional> back_substitute() const {
    std::map<space::Dof, space::Functional> dependents;
    for (std::size_t k = solved_.size(); k-- > 0;) {
      space::Functional combination;
      for (const auto& [dof, factors] : solved_[k].second) {
        const auto found = dependents.find(dof);
        add(combination, factors, found != dependents.end() ? found->second : space::Functional{{dof, {1, 1}}});
      }
      prune(combination);
      dependents.emplace(solved_[k].first, std::move(combination));
    }
    return dependents;
  }

 private:
  std::vector<std::pair<space::Dof, space::Functional>>
      solved_;  ///< each pivot in terms of unknowns that were free at the time
  std::map<space::Dof, std::size_t> order_;
};

}  // namespace

Constraints::Constraints(ConstraintList list, double least_singular_value) : rules_(std::move(list.rules)) {
  // Rows that may be nearly implied are judged against the exact ones alone.
  std::stable_sort(list.rows.begin(), list.rows.end(), [](const Row& a, const Row& b) {
    return std::pair(a.separable, a.tolerance) > std::pair(b.separable, b.tolerance);
  });
  Echelon echelon;
  for (Row& row : list.rows) {
    normalize(row);
    (echelon.add_row(row, row.tolerance) ? rows_ : implied_).push_back(std::move(row));
  }

  while (true) {
    const std::vector<std::size_t> weak = nearly_implied(rows_, least_singular_value);
    if (weak.empty()) break;
    for (const std::size_t r : weak) implied_.push_back(std::exchange(rows_[r], {}));
    std::erase_if(rows_, [](const Row& row) { return row.functional.empty(); });
  }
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

std::map<space::Dof, space::Functional> Constraints::dependents() const {
  Echelon echelon;
  for (const Row& row : rows_) echelon.add_row(row, 0);
  return echelon.back_substitute();
}

}  // namespace splinedyn::constraints
