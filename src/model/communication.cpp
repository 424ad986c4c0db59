#include "model/communication.hpp"

namespace splinedyn::model {
namespace {

/// The best preconditioner is the inverse to seven digits, and the solver asks for twelve.
constexpr int fewest_iterations = 2;

void add(Communication& step, const Discretization& model, const space::Traffic& traffic, std::size_t times) {
  step.bytes += times * sizeof(double) * model.space().components() * traffic.coefficients;
  step.messages += times * traffic.neighbours;
}

/// In multiples of the degree, as all reaches here.
int reach_of_lumped_mass(const mass::MassScheme& scheme) {
  if (scheme.type == MassType::row_sum) return 0;
  const int band = 2 * scheme.corrections + 1;
  return scheme.type == MassType::symmetric_dual ? 3 * band + 2 : band;
}

int reach_of_preconditioner(const Discretization& model, bool wide) {
  int reach = 0;
  for (const space::PieceSpace& piece : model.space().pieces()) {
    const mass::MapRecipe recipe = wide ? mass::wide_preconditioner(piece, 1, model.test(), {})
                                        : mass::narrow_preconditioner(piece, model.test());
    for (int d = 0; d < 2; ++d)
      if (const int degree = piece.grid().degree[d]; degree > 0)
        reach = std::max(reach, (recipe.reach[d] + degree - 1) / degree);
  }
  return reach;
}

}  // namespace

Communication communication_of(const Discretization& model, int ranks) {
  if (ranks == 1) return {};

  const bool solves = model.scheme().needs_solver();
  const space::Balance balance =
      space::balance_of(model.space().grids(), ranks, solves ? 1 : reach_of_lumped_mass(model.scheme()));

  // The force gathers the displacement, and returns its sums.
  Communication step{balance.imbalance};
  add(step, model, balance.force, 2);
  if (!solves) {
    add(step, model, balance.mass, 1);
    const bool among_neighbours = model.problem().mass_type == MassType::automatic && model.scheme().symmetric() &&
                                  model.constraints().rows().size() > mass::most_direct_rows;
    step.collectives = model.has_boundary_system() && !among_neighbours ? 1 : 0;
    return step;
  }

  // GMRES starts with the preconditioner and two norms. An iteration has the mass, the preconditioner, the inner
  // products and a norm.
  const bool wide = mass::has_wide_preconditioner(model.space(), model.constraints(), model.test());
  const int preconditionings = 1 + fewest_iterations;
  const int reach = reach_of_preconditioner(model, wide);
  add(step, model, balance.mass, fewest_iterations);
  add(step, model, space::balance_of(model.space().grids(), ranks, reach).mass, preconditionings);
  step.collectives = 2 + 2 * fewest_iterations + (wide ? 0 : 2 * preconditionings);
  return step;
}

}  // namespace splinedyn::model
