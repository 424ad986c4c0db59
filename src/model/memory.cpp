#include "model/memory.hpp"

#include "core/memory_limit.hpp"
#include "core/mpi.hpp"
#include "model/method.hpp"

namespace splinedyn::model {

void check_memory(const Discretization& model, Purpose purpose) {
  const space::Space& space = model.space();
  const CheckedProblem& problem = model.problem();
  const double components = space.components();

  const double of_point = 80 * components + (problem.plastic() ? 32 * problem.material_layers : 0);
  double bytes = quadrature_points(model, plain_method(model).quadrature) * of_point;

  // A matrix needs most while it is assembled.
  if (purpose == Purpose::modes || purpose == Purpose::statics) {
    for (const space::Grid& grid : space.grids()) {
      const double couplings = (2 * grid.degree[0] + 1) * (2 * grid.degree[1] + 1) * components * components;
      bytes += 60 * static_cast<double>(grid.coefficients().area()) * couplings;
    }
  }

  bytes /= mpi::size_of(space.comm());
  const double available = memory_per_rank(space.comm());
  if (bytes <= available) return;

  const std::string message = fmt::format(
      "the model needs about {:.3g} GB of memory on each rank, and there are {:.3g} GB; use fewer elements or "
      "more nodes",
      bytes / 1e9, available / 1e9);
  if (purpose != Purpose::info) throw option_error(problem.mesh_option(0), "{}", message);
  model.warn()(message);
}

}  // namespace splinedyn::model
