#include "model/mass_scaling.hpp"

#include <numeric>

#include "model/force_rule.hpp"
#include "terms/lifting.hpp"

namespace splinedyn::model {
namespace {

/// For each side of each piece, whether another piece continues it without a fold.
std::vector<std::array<bool, 4>> continued_sides(const geometry::Surface& surface) {
  std::vector<std::array<bool, 4>> continued(surface.pieces.size());
  for (const geometry::Interface& joint : surface.interfaces) {
    if (!is_smooth(surface, joint)) continue;
    for (const geometry::Edge& edge : {joint.first, joint.second})
      continued[edge.piece][static_cast<int>(edge.curve.side().value())] = true;
  }
  return continued;
}

/// A tab, a blade or the wall of a box swings by itself. A sliver only follows the sheet that it is a part of.
void find_own_widths(const Discretization& model, std::vector<mass::PieceStiffness>& pieces) {
  const CheckedProblem& problem = model.problem();
  const std::vector<std::array<bool, 4>> continued = continued_sides(problem.surface);
  std::vector<std::array<bool, 4>> led = continued;
  for (std::size_t s = 0; s < problem.supports.size(); ++s)
    for (const int e : model.supported_edges()[s])
      if (const geometry::Edge& edge = problem.surface.outer_edges[e];
          problem.supports[s].type != Support::Type::free)
        led[edge.piece][static_cast<int>(edge.curve.side().value())] = true;

  for (int p = 0; p < std::ssize(pieces); ++p) {
    for (std::size_t d = 0; d < 2 && problem.surface.dimension == 2; ++d) {
      const bool follows =
          (continued[p][2 * d] && led[p][2 * d + 1]) || (led[p][2 * d] && continued[p][2 * d + 1]);
      const std::vector<double> lengths = model.space().piece(p).geometry().element_lengths(static_cast<int>(d));
      const double width = std::accumulate(lengths.begin(), lengths.end(), 0.0);
      if (!follows && width > 2 * problem.section_of(p).data().thickness) pieces[p].own_widths[d] = width;
    }
  }
}

/// The elements on the two sides of a joint act as springs in a row. So fine ones beside coarse ones gain little
/// stiffness from it.
void find_hinges(const Discretization& model, std::vector<mass::PieceStiffness>& pieces) {
  const auto side_of = [](const geometry::Edge& edge) { return edge.curve.side().value(); };
  const auto stiffness = [&](const geometry::Edge& edge, double share) {
    const space::PieceSpace& piece = model.space().piece(edge.piece);
    const double height = terms::element_height(piece, side_of(edge), edge.at(share));
    return terms::kink_stiffness(piece, side_of(edge), model.problem().section_of(edge.piece).rigidity(), height);
  };

  for (const geometry::Interface& joint : model.problem().surface.interfaces) {
    for (const auto& [own, other] : {std::pair(joint.first, joint.second), std::pair(joint.second, joint.first)}) {
      double& hinge = pieces[own.piece].hinges[static_cast<int>(side_of(own))];
      for (const double share : {0.1, 0.5, 0.9}) {
        const double in_a_row = 2 / (1 + stiffness(own, share) / stiffness(other, share));
        hinge = std::max(hinge, joint.sheets > 2 ? 1 : std::min(in_a_row, 1.0));
      }
    }
  }
}

}  // namespace

mass::SelectiveMass selective_mass(const Discretization& model, Quadrature quadrature) {
  const CheckedProblem& problem = model.problem();
  const Theory& theory = problem.theory;

  std::vector<mass::PieceStiffness> pieces;
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p) {
    const PatchSection& section = problem.section_of(p);
    const Section& data = section.data();
    const double stretching = data.young / data.density / (1 - data.poisson * data.poisson);
    pieces.push_back({{theory.is_shell() || !theory.bends() ? stretching : 0,
                       theory.bends() ? section.rigidity() / section.mass_per_area() : 0}});
  }

  if (theory.is_shell()) find_hinges(model, pieces);
  find_own_widths(model, pieces);
  return mass::select_mass(model.space(), model.constraints().rules(), pieces, force_rule(model, quadrature));
}

}  // namespace splinedyn::model
