#include "model/communication.hpp"

#include "mass/patch_mass.hpp"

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

mass::ReactionMethod likely_reactions(const Discretization& model) {
  const mass::MassScheme& scheme = model.scheme();
  const bool in_band = scheme.needs_solver()
                           ? mass::has_wide_preconditioner(model.space(), model.constraints(), model.test())
                           : !model.has_boundary_system();
  if (in_band) return {};
  const bool may_be_sparse = scheme.needs_solver() || model.problem().mass_type == MassType::automatic;
  return {1, may_be_sparse && scheme.symmetric() && model.constraints().count() > mass::most_direct_rows};
}

}  // namespace

Communication communication_of(const Discretization& model, const std::optional<mass::ReactionMethod>& reactions,
                               int ranks) {
  if (ranks == 1) return {};

  const bool solves = model.scheme().needs_solver();
  const space::Balance balance =
      space::balance_of(model.space().grids(), ranks, solves ? 1 : reach_of_lumped_mass(model.scheme()),
                        model.problem().surface.interfaces);

  // The force gathers the displacement, and returns its sums.
  Communication step{balance.imbalance};
  add(step, model, balance.force, 2);

  // While nothing is near, self-contact only asks how far all has moved. An obstacle with a mass sums its force.
  step.collectives = (model.problem().self_contact ? 1 : 0) +
                     static_cast<int>(std::ranges::count_if(model.problem().contacts,
                                                            [](const Contact& c) { return c.mass.has_value(); }));

  // The factored mass of faces takes the force and gives the result back, and its own traffic is not known.
  if (model.space().is_cut()) {
    add(step, model, balance.joints, 4);
    step.collectives += 2;
    return step;
  }

  // The hinges of a shell do the same with two rows.
  if (model.problem().theory.is_shell())
    add(step, model, {2 * balance.joints.coefficients, balance.joints.neighbours}, 2);

  // Among neighbours, the sparse inverse and the gluing before and after it come on top of the sums and the
  // result.
  const mass::ReactionMethod method = reactions.value_or(likely_reactions(model));
  const std::size_t exchanges = method.among_neighbours ? 3 * method.passes + 2 : 2 * method.passes;
  const int gatherings = method.among_neighbours ? 0 : method.passes;
  if (!solves) {
    add(step, model, balance.mass, 1);
    add(step, model, balance.joints, exchanges);
    step.collectives += gatherings;
    return step;
  }

  // GMRES starts with the preconditioner and two norms. An iteration has the mass, the preconditioner, the inner
  // products and a norm.
  const bool wide = mass::has_wide_preconditioner(model.space(), model.constraints(), model.test());
  const int preconditionings = 1 + fewest_iterations;
  const int reach = reach_of_preconditioner(model, wide);
  add(step, model, balance.mass, fewest_iterations);
  add(step, model, space::balance_of(model.space().grids(), ranks, reach).mass, preconditionings);
  add(step, model, balance.joints, exchanges * preconditionings);
  step.collectives += 2 + 2 * fewest_iterations + gatherings * preconditionings;
  return step;
}

}  // namespace splinedyn::model
