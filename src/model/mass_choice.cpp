#include "model/mass_choice.hpp"

#include <algorithm>

namespace splinedyn::model {

mass::MassScheme choose_scheme(const CheckedProblem& problem, const space::Space& space, bool inertia,
                               const Warn& warn) {
  if (space.is_cut())
    return {.type = problem.mass_type == MassType::automatic ? MassType::consistent : problem.mass_type,
            .of_faces = true};

  const std::vector<space::PieceSpace>& pieces = space.pieces();
  const bool uniform =
      std::all_of(pieces.begin(), pieces.end(), [](const space::PieceSpace& p) { return p.mass().constant(); });
  mass::MassScheme scheme{problem.mass_type, problem.mass_corrections, problem.dirichlet == Dirichlet::replace};
  if (scheme.type == MassType::automatic)
    scheme.type = uniform || scheme.replace ? MassType::petrov_galerkin : MassType::symmetric_dual;
  const bool petrov =
      scheme.type == MassType::petrov_galerkin || scheme.type == MassType::petrov_galerkin_consistent;
  const bool can_be_scaled = scheme.can_be_scaled() && (uniform || !petrov);
  if (inertia && problem.mass_scaling == MassScaling::on && !can_be_scaled)
    throw option_error(
        "mass_scaling",
        "mass is only added to a symmetric lumped dual mass without corrector passes; use -mass_type "
        "auto and -dirichlet project");
  if (uniform || !petrov || !inertia) return scheme;
  const std::string name = mass::mass_type_names[static_cast<int>(scheme.type)];
  for (std::size_t p = 0; p < pieces.size(); ++p) {
    const geometry::Piece& piece = problem.surface.pieces[p];
    const auto degenerate = [&](Side side) {
      return piece.collapsed[static_cast<int>(side)] || piece.mapping.stands_still_at(side);
    };
    const bool collapsed = std::any_of(geometry::sides.begin(), geometry::sides.end(), degenerate);
    if (collapsed || pieces[p].kinked())
      throw option_error(problem.mass_type == MassType::automatic ? "dirichlet" : "mass_type",
                         "{} gives wrong results on patch {}, whose Jacobian {}; use -mass_type symmetric_dual",
                         name, piece.patch, collapsed ? "vanishes on a collapsed or doubled edge" : "has a kink");
  }
  warn(fmt::format(
      "caution: {} can be unstable at any time step on a curved or distorted patch; symmetric_dual cannot", name));
  scheme.test = space::Test::petrov;
  return scheme;
}

}  // namespace splinedyn::model
