#include "model/method.hpp"

#include <numeric>

#include "spline/gramian.hpp"

namespace splinedyn::model {
namespace {

/// A strain adds splines to their derivatives. With fewer points than such sums have coefficients, as across a
/// narrow strip, some modes would have no energy.
int reduced_points(const space::Space& space, int degree) {
  int points = std::max(3, degree - 2);
  for (const space::PieceSpace& piece : space.pieces()) {
    for (int d = 0; d < 2; ++d) {
      const spline::Basis& basis = piece.basis(d);
      if (basis.degree() == degree) points = std::max(points, 2 + (basis.size() - 2) / basis.elements());
    }
  }
  return std::min(points, degree + 1);
}

/// For each side of each piece, whether another piece continues it without a fold.
std::vector<std::array<bool, 4>> continued_sides(const geometry::Surface& surface) {
  std::vector<std::array<bool, 4>> continued(surface.pieces.size());
  for (const geometry::Interface& joint : surface.interfaces) {
    if (dot(outward_at_middle(surface, joint.first), outward_at_middle(surface, joint.second)) > -0.9) continue;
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

}  // namespace

bool leaves_method_open(const Problem& problem) {
  return problem.mass_type == MassType::automatic && problem.mass_corrections == 0 &&
         problem.dirichlet == Dirichlet::project && !problem.own_model;
}

spline::Rule lean_rule(const spline::Basis& basis, int points) {
  // On a coarse mesh the geometry varies within an element, and the points cost little.
  constexpr int fewest_elements = 6;
  if (basis.elements() < fewest_elements) return kernel::full_rule(basis);
  return spline::gauss(spline::sufficient_points(basis, std::max(2, points)));
}

Method plain_method(const Discretization& model) {
  const CheckedProblem& problem = model.problem();
  return {problem.quadrature == Quadrature::automatic ? Quadrature::full : problem.quadrature,
          problem.mass_scaling == MassScaling::on};
}

Method method_of_run(const Discretization& model, bool free_step) {
  const CheckedProblem& problem = model.problem();
  Method method = plain_method(model);
  if (!leaves_method_open(problem) || !(free_step || method.scaled_mass)) return method;

  if (problem.quadrature == Quadrature::automatic) method.quadrature = Quadrature::lean;
  method.scaled_mass = problem.mass_scaling != MassScaling::off;
  return method;
}

kernel::RuleChoice force_rule(const Discretization& model, Quadrature quadrature) {
  if (quadrature == Quadrature::reduced)
    return [&model](const spline::Basis& basis) {
      return spline::gauss(reduced_points(model.space(), basis.degree()));
    };
  if (quadrature != Quadrature::lean) return kernel::full_rule;

  // So many points integrate the energy of the highest derivative exactly, and keep the order of the splines.
  return [order = model.problem().theory.order](const spline::Basis& basis) {
    return lean_rule(basis, basis.degree() + 1 - order);
  };
}

double quadrature_points(const Discretization& model, Quadrature quadrature) {
  const kernel::RuleChoice rule = force_rule(model, quadrature);
  const auto along = [&](const spline::Basis& basis) {
    return basis.degree() > 0 ? static_cast<double>(rule(basis).size()) * basis.elements() : 1;
  };
  double count = 0;
  for (const space::PieceSpace& piece : model.space().pieces())
    count += along(piece.basis(0)) * along(piece.basis(1));
  return count;
}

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

  for (const geometry::Interface& joint : problem.surface.interfaces)
    for (const geometry::Edge& edge : {joint.first, joint.second})
      pieces[edge.piece].hinged[static_cast<int>(edge.curve.side().value())] = theory.is_shell();
  find_own_widths(model, pieces);
  return mass::select_mass(model.space(), model.constraints().rules(), pieces, force_rule(model, quadrature));
}

}  // namespace splinedyn::model
