#include "analysis/communication.hpp"

namespace splinedyn::analysis {

Communication communication_of(const Discretization& model, int ranks) {
  using operators::MassType;
  const operators::MassScheme& scheme = model.scheme();
  const int band = 2 * scheme.corrections + 1;
  const int reach =
      scheme.type == MassType::row_sum ? 0 : (scheme.type == MassType::symmetric_dual ? 3 * band + 2 : band);
  const space::Balance balance = space::balance_of(model.space().grids(), ranks, reach);
  // The force gathers the displacement and returns its sums; the mass gathers once.
  return {
      balance.imbalance,
      sizeof(double) * model.space().components() * (2 * balance.force.coefficients + balance.mass.coefficients),
      2 * balance.force.neighbours + balance.mass.neighbours, model.has_boundary_system() && ranks > 1 ? 1 : 0};
}

}  // namespace splinedyn::analysis
