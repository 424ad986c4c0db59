#include "solvers/statics/static_contact.hpp"

#include "core/bisection.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;
using petsc::combination;

/// Newton's method copes with a stiff contact only from near its solution, so the penalty is raised in stages.
constexpr double stiffening_stage = 4;
constexpr double jamming_stiffening = 256;
constexpr double most_stiffening = 16384;

}  // namespace

StaticContact::StaticContact(model::DiscreteModel& model, Equilibrium& equations)
    : contacts_(model.contacts()),
      equations_(equations),
      has_obstacles_(!model.problem().contacts.empty()),
      ceiling_(most_stiffening) {}

/// On a curved path, the direction can lead off an obstacle. Newton's method would then unload the structure, and
/// drop it deep into the obstacle or through it. So the guess is moved along the direction until it presses again.
petsc::Vector StaticContact::predict(Vec q, Vec direction, double factor, double next_factor) {
  const auto guess = [&](double share) { return combination(share * (next_factor - factor), direction, 1, q); };
  if (!has_obstacles_) return guess(1);

  const double wanted = contacts_.pressing(equations_.displacement(q, factor), factor);
  const auto excess = [&](double share) {
    return contacts_.pressing(equations_.displacement(guess(share), next_factor), next_factor) - wanted;
  };
  if (wanted == 0 || excess(1) > -0.9 * wanted) return guess(1);

  const double pressed = excess(0) > 0 ? 0 : 2;
  if (excess(pressed) <= 0) return guess(1);
  return guess(bisect(excess, 1, pressed, 0.5 * wanted));
}

std::optional<Equilibrium::Failure> StaticContact::solve(Vec q, double factor) {
  const petsc::Vector guess = petsc::copy_of(q);
  std::optional<Equilibrium::Failure> failure = equations_.solve(q, factor);
  if (!failure || !failure->linear.empty() || contacts_.stiffening() <= 1) return failure;

  contacts_.stiffen(std::max(1.0, contacts_.stiffening() / (stiffening_stage * stiffening_stage)));
  ceiling_ = std::min(ceiling_, contacts_.stiffening());
  check(VecCopy(guess, q));
  return equations_.solve(q, factor);
}

StaticContact::Give StaticContact::give_at(Vec q, double factor) {
  const TangentSolver::Answer shift = equations_.penalty_direction(q, factor);
  const double distance = shift.x ? petsc::norm(shift.x) : 0;
  if (distance == 0) return {};

  constexpr double raise = 1e-4;
  const petsc::Vector stiffer = equations_.displacement(combination(raise, shift.x, 1, q), factor);
  return {distance, contacts_.softness(equations_.displacement(q, factor), stiffer, raise, factor)};
}

StaticContact::Give StaticContact::stiffen(Vec q, double factor, bool reported) {
  if (!has_obstacles_) return {};
  const double limit = reported && !jammed_ ? most_stiffening : ceiling_;

  Give give = give_at(q, factor);
  while (give.share > contact_accuracy && contacts_.stiffening() < limit) {
    const double before = contacts_.stiffening();
    // An obstacle that presses on a support, or on another, has no finite force to converge to.
    jammed_ = before >= jamming_stiffening && give.share > 0.3;
    if (jammed_) {
      ceiling_ = stiffening_stage;
      break;
    }

    const petsc::Vector last = petsc::copy_of(q);
    contacts_.stiffen(before * stiffening_stage);
    if (const auto failure = equations_.solve(q, factor)) {
      ceiling_ = before;
      contacts_.stiffen(before);
      check(VecCopy(last, q));
      equations_.assemble_tangent(q, factor);
      break;
    }
    give = give_at(q, factor);
  }
  return give;
}

}  // namespace splinedyn::solvers
