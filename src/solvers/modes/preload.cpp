#include "solvers/modes/preload.hpp"

#include "solvers/buckling/softening.hpp"
#include "solvers/statics/path.hpp"

namespace splinedyn::solvers {
namespace {

Preloaded stiffness_about(model::DiscreteModel& model, Vec u, double position) {
  const auto tangent = [&](model::Forces which) {
    return model.reduction().reduce(model.tangent(petsc::Read(u).data(), {position, Update::frozen}, which));
  };
  Preloaded result{tangent(model::internal_forces), model.problem().theory.built_in()};

  for (const model::Forces which : {model::contact_forces, model::applied_loads}) {
    const petsc::Matrix part = tangent(which);
    result.symmetric = make_symmetric(part) && result.symmetric;
    petsc::check(MatAXPY(result.stiffness, 1, part, UNKNOWN_NONZERO_PATTERN));
  }
  if (!model.regime()->linear) return result;

  const Softening softening = softening_of(model, u, position);
  petsc::check(MatAXPY(result.stiffness, -1, softening.matrix, UNKNOWN_NONZERO_PATTERN));
  result.symmetric = result.symmetric && softening.symmetric;
  return result;
}

/// The eigensolver looks near zero, and could miss an eigenvalue far below it.
void require_stable(model::DiscreteModel& model, const Preloaded& state, const std::string& prefix) {
  const bool symmetric = state.symmetric && model.test() == space::Test::galerkin;
  const NewtonSolver newton = make_newton_solver(model.comm(), symmetric, prefix);
  petsc::check(MatSetOption(state.stiffness, MAT_SYMMETRIC, symmetric ? PETSC_TRUE : PETSC_FALSE));
  TangentSolver solver(linear_solver_of(newton), state.stiffness, symmetric);
  if (!petsc::is_direct(linear_solver_of(newton)))
    return model.warn()(
        "stability is not checked with an iterative solver, so the preload may buckle the structure unseen");

  const petsc::Vector force = model.reduction().make_vector();
  model.reduction().select(model.space().noise(), force);
  if (!solver.solve(force).x || solver.stability() == Stability::unstable)
    throw solution_error(
        "the preload buckles the structure, which then has no frequencies; 'splinedyn buckle' finds the load that "
        "it bears");
}

}  // namespace

void check_preload(const model::Discretization& model, const StaticsSettings& settings) {
  const model::CheckedProblem& problem = model.problem();
  if (problem.theory.linear)
    throw option_error("modes_preload", "a {} is linear, so no load changes its modes; use -model shell",
                       problem.theory.name);
  if (settings.linear && (problem.plastic() || !problem.theory.built_in()))
    throw option_error("static_kinematics", "a linear preload is for the elastic shell; use nonlinear");
  if (problem.loads.empty() && problem.contacts.empty() && std::ranges::none_of(problem.supports, model::moves))
    model.warn()("-modes_preload has no effect, since nothing loads the structure");
  check_statics(model, settings, "modes_preload");
}

Preloaded preloaded(model::DiscreteModel& model, StaticsSettings settings, const std::string& prefix) {
  settings.stresses = false;
  const NewtonSolver newton =
      make_newton_solver(model.comm(), has_symmetric_tangent(model, settings.linear), prefix);
  const std::unique_ptr<Path> path = make_path(model, settings, plain_method(model), newton, {});
  path->run();
  if (path->position() != 1)
    model.warn()(fmt::format(
        "-static_max_displacement ends the preload at load factor {:.6g}, and the modes are those of that state",
        path->position()));

  Preloaded state = stiffness_about(model, path->displacement(), path->position());
  if (!path->stability_checked() && loose_motions(model) == 0) require_stable(model, state, prefix);
  return state;
}

}  // namespace splinedyn::solvers
