#include "solvers/statics/landing.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

/// In sizes of the model.
constexpr double first_stage = 1e-4;
constexpr double longest_stage = 0.05;
constexpr double furthest_fall = 10;

constexpr int most_stages = 120;

/// The share of the load that the fluid may still carry at rest.
constexpr double least_drag = 1e-6;

/// A drag in proportion to these lets a weight sink without turning.
petsc::Vector lumped_masses(model::DiscreteModel& model) {
  const petsc::Matrix mass = model.reduction().reduce(model.mass().assemble_matrix());
  petsc::Vector masses = model.reduction().make_vector();
  const petsc::Vector diagonal = petsc::zero_like(masses);
  check(MatGetRowSum(mass, masses));
  check(MatGetDiagonal(mass, diagonal));
  check(VecPointwiseMaxAbs(masses, masses, diagonal));
  return masses;
}

void commit_friction(model::DiscreteModel& model, Vec u, double factor) {
  const petsc::Vector force = petsc::zero_like(u);
  model.add_force(petsc::Read(u).data(), {factor, Update::commit}, petsc::Write(force).data(),
                  model::contact_forces);
}

}  // namespace

Landing sink_to_rest(model::DiscreteModel& model, Equilibrium& equations, Vec q, double factor,
                     double next_factor) {
  const double size = model.problem().surface.size;
  const petsc::Vector start = petsc::copy_of(q);
  const petsc::Vector force = equations.make_coordinates();
  model.reduction().reduce(equations.out_of_balance(q, next_factor, Update::trial), force);
  const double load = petsc::norm(force);
  Landing landing = Landing::stuck;
  if (load == 0) return landing;

  const petsc::Vector drag = lumped_masses(model);
  check(VecScale(drag, load / petsc::norm(drag) / (first_stage * size)));

  for (int stage = 0, failures = 0; stage < most_stages && failures < 12; ++stage) {
    const petsc::Vector next = petsc::copy_of(q);
    if (equations.solve_against(drag, next, next_factor) ||
        model.contacts().may_pass_through(equations.displacement(q, factor), factor,
                                          equations.displacement(next, next_factor), next_factor)) {
      check(VecScale(drag, 4));
      ++failures;
      continue;
    }

    const petsc::Vector move = petsc::combination(1, next, -1, q);
    check(VecCopy(next, q));
    commit_friction(model, equations.displacement(q, next_factor), next_factor);
    landing = Landing::falling;
    factor = next_factor;
    failures = 0;

    check(VecPointwiseMult(force, drag, move));
    if (petsc::norm(force) <= least_drag * load + equations.force_noise()) return Landing::at_rest;
    if (petsc::largest_entry(petsc::combination(1, q, -1, start)) > furthest_fall * size) break;
    check(VecScale(drag, std::max(0.4, petsc::largest_entry(move) / (longest_stage * size))));
  }
  return landing;
}

}  // namespace splinedyn::solvers
