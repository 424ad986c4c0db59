#include "constraints/echelon.hpp"

#include <algorithm>
#include <queue>

namespace splinedyn::constraints {
namespace {

bool is_negligible(const space::Factors& f) { return std::max(std::abs(f.trial), std::abs(f.test)) < 1e-15; }

}  // namespace

void prune(space::Functional& functional) {
  std::erase_if(functional, [](const auto& entry) { return is_negligible(entry.second); });
}

int Echelon::number_of(const space::Dof& dof) {
  const auto [known, is_new] = numbers_.try_emplace(dof, static_cast<int>(dofs_.size()));
  if (is_new) {
    dofs_.push_back(dof);
    unknowns_.emplace_back();
  }
  return known->second;
}

void Echelon::meet(int unknown) {
  if (!std::exchange(unknowns_[unknown].met, true)) met_.insert(dofs_[unknown].piece);
}

void Echelon::add_solved(int pivot, Terms expression) {
  if (unknowns_[pivot].row < 0) unknowns_[pivot].row = static_cast<int>(pivots_.size());
  pivots_.push_back(pivot);
  expression.shrink_to_fit();
  expressions_.push_back(std::move(expression));
}

Combination Echelon::named(const Terms& terms) const {
  Combination combination;
  combination.reserve(terms.size());
  for (const Term& term : terms) combination.emplace_back(dofs_[term.unknown], term.factors);
  return combination;
}

template <class Arrived>
void Echelon::add_to_sum(const space::Factors& scale, const Terms& terms, const Arrived& arrived) {
  for (const auto& [number, factors] : terms) {
    Unknown& unknown = unknowns_[number];
    unknown.sum.trial += scale.trial * factors.trial;
    unknown.sum.test += scale.test * factors.test;
    if (unknown.in_sum) continue;
    unknown.in_sum = true;
    summed_.push_back(number);
    arrived(number);
  }
}

space::Factors Echelon::take_from_sum(int unknown) {
  unknowns_[unknown].in_sum = false;
  return std::exchange(unknowns_[unknown].sum, {});
}

Echelon::Terms Echelon::take_sum() {
  Terms terms;
  for (const int unknown : summed_)
    if (unknowns_[unknown].in_sum) terms.push_back({unknown, take_from_sum(unknown)});
  summed_.clear();
  std::ranges::sort(terms, [&](const Term& a, const Term& b) { return dofs_[a.unknown] < dofs_[b.unknown]; });
  return terms;
}

std::optional<Echelon::Solved> Echelon::add_row(const Row& row, double tolerance) {
  Terms given;
  for (const auto& [dof, factors] : row.functional) given.push_back({number_of(dof), factors});

  // The solved rows go in, in their order.
  std::priority_queue<int, std::vector<int>, std::greater<>> pending;
  int last = -1;
  const auto note = [&](int unknown) {
    meet(unknown);
    if (unknowns_[unknown].row > last) pending.push(unknowns_[unknown].row);
  };
  add_to_sum({1, 1}, given, note);
  while (!pending.empty()) {
    last = pending.top();
    pending.pop();
    const space::Factors scale = take_from_sum(pivots_[last]);
    if (!is_negligible(scale)) add_to_sum(scale, expressions_[last], note);
  }
  Terms rest = take_sum();

  const auto strength = [](const Term& term) {
    return std::min(std::abs(term.factors.trial), std::abs(term.factors.test));
  };
  const auto best = std::ranges::max_element(rest, {}, strength);
  if (best == rest.end() || !(strength(*best) > tolerance)) return std::nullopt;

  const auto [pivot, scale] = *best;
  rest.erase(best);
  for (auto& [unknown, f] : rest) f = {-f.trial / scale.trial, -f.test / scale.test};
  std::erase_if(rest, [](const Term& term) { return is_negligible(term.factors); });
  add_solved(pivot, std::move(rest));
  return Solved{dofs_[pivot], named(expressions_.back())};
}

void Echelon::add(const Solved& solved) {
  Terms expression;
  for (const auto& [dof, factors] : solved.expression) expression.push_back({number_of(dof), factors});
  add_solved(number_of(solved.pivot), std::move(expression));
}

std::vector<bool> Echelon::rows_behind(const Wanted& wanted) {
  const int rows = static_cast<int>(pivots_.size());
  std::vector<bool> needed(rows);
  for (int k = 0; k < rows; ++k) {
    if (!needed[k] && !wanted(dofs_[pivots_[k]])) continue;
    needed[k] = true;
    for (const Term& term : expressions_[k]) {
      meet(term.unknown);
      if (const int later = unknowns_[term.unknown].row; later > k) needed[later] = true;
    }
  }
  return needed;
}

Dependents Echelon::back_substitute(const Wanted& wanted) {
  const int rows = static_cast<int>(pivots_.size());
  const std::vector<bool> needed = rows_behind(wanted);
  std::vector<Terms> in_free_unknowns(rows);
  for (int k = rows - 1; k >= 0; --k) {
    if (!needed[k]) continue;
    for (const Term& term : expressions_[k]) {
      if (const int later = unknowns_[term.unknown].row; later > k)
        add_to_sum(term.factors, in_free_unknowns[later], [](int) {});
      else
        add_to_sum({1, 1}, {term}, [](int) {});
    }
    in_free_unknowns[k] = take_sum();
    std::erase_if(in_free_unknowns[k], [](const Term& term) { return is_negligible(term.factors); });
  }

  Dependents dependents;
  for (int k = 0; k < rows; ++k)
    if (const space::Dof& pivot = dofs_[pivots_[k]]; wanted(pivot))
      dependents.emplace(pivot, named(std::exchange(in_free_unknowns[k], {})));
  return dependents;
}

}  // namespace splinedyn::constraints
