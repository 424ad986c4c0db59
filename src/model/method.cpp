#include "model/method.hpp"

namespace splinedyn::model {

bool has_fast_defaults(const Problem& problem, bool free_step) {
  const bool left_open = problem.mass_type == MassType::automatic && problem.mass_corrections == 0 &&
                         problem.dirichlet == Dirichlet::project && !problem.own_model;
  return left_open && (free_step || problem.mass_scaling == MassScaling::on);
}

Method plain_method(const Discretization& model) {
  const CheckedProblem& problem = model.problem();
  return {problem.quadrature == Quadrature::automatic ? Quadrature::full : problem.quadrature,
          problem.mass_scaling == MassScaling::on};
}

Method method_of_run(const Discretization& model, bool free_step) {
  const CheckedProblem& problem = model.problem();
  Method method = plain_method(model);
  method.inexact = problem.mass_type == MassType::automatic;
  if (!has_fast_defaults(problem, free_step)) return method;

  if (problem.quadrature == Quadrature::automatic) method.quadrature = Quadrature::lean;
  method.scaled_mass = problem.mass_scaling != MassScaling::off;
  return method;
}

}  // namespace splinedyn::model
