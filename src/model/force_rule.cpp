#include "model/force_rule.hpp"

#include <set>

#include "spline/gramian.hpp"

namespace splinedyn::model {
namespace {

/// A strain adds splines to their derivatives. With fewer points than such sums have coefficients, as across a
/// narrow strip, some modes would have no energy.
int reduced_points(std::span<const space::PieceSpace> pieces, int degree) {
  int points = std::max(3, degree - 2);
  for (const space::PieceSpace& piece : pieces) {
    for (int d = 0; d < 2; ++d) {
      const spline::Basis& basis = piece.basis(d);
      if (basis.degree() == degree) points = std::max(points, 2 + (basis.size() - 2) / basis.elements());
    }
  }
  return std::min(points, degree + 1);
}

/// It knows the bases of the model by their addresses.
kernel::RuleChoice reduced_rule(const Discretization& model) {
  const std::span<const space::PieceSpace> all = model.space().pieces();
  auto points = std::make_shared<std::map<const spline::Basis*, int>>();
  for (const space::PieceSpace& piece : all) {
    // A checkpoint of format 1 has its history at the points that the narrowest of all pieces needs.
    const auto counted = model.problem().began_in_format_1 ? all : std::span(&piece, 1);
    for (int d = 0; d < 2; ++d) (*points)[&piece.basis(d)] = reduced_points(counted, piece.basis(d).degree());
  }
  return [points](const spline::Basis& basis) { return spline::gauss(points->at(&basis)); };
}

/// Whether each regular element of a face lies in a square of them that is as wide as the degree, or touches one.
/// A narrower strip has more functions than lean points can hold.
bool is_wide(const space::PieceSpace& piece) {
  const space::Grid grid = piece.grid();
  const space::Rect all{{0, 0}, grid.spans};
  const auto holds_in = [&](const space::Rect& rect, const auto& condition) {
    for (int j = rect.begin[1]; j < rect.end[1]; ++j)
      for (int i = rect.begin[0]; i < rect.end[0]; ++i)
        if (!condition(i, j)) return false;
    return true;
  };
  const auto is_regular = [&](int i, int j) { return all.contains(i, j) && piece.cut()->is_regular(i, j); };
  const auto starts_no_square = [&](int i, int j) {
    return !holds_in({{i, j}, {i + grid.degree[0], j + grid.degree[1]}}, is_regular);
  };
  return holds_in(all, [&](int i, int j) {
    return !is_regular(i, j) ||
           !holds_in({{i - grid.degree[0], j - grid.degree[1]}, {i + 2, j + 2}}, starts_no_square);
  });
}

}  // namespace

spline::Rule lean_rule(const spline::Basis& basis, int points) {
  // On a coarse mesh the geometry varies within an element, and the points cost little.
  constexpr int fewest_elements = 6;
  if (basis.elements() < fewest_elements) return kernel::full_rule(basis);
  return spline::gauss(spline::sufficient_points(basis, std::max(2, points)));
}

kernel::RuleChoice force_rule(const Discretization& model, Quadrature quadrature) {
  if (quadrature == Quadrature::reduced) return reduced_rule(model);
  if (quadrature != Quadrature::lean) return kernel::full_rule;

  auto narrow = std::make_shared<std::set<const spline::Basis*>>();
  for (const space::PieceSpace& piece : model.space().pieces())
    if (piece.cut() && !is_wide(piece)) narrow->insert({&piece.basis(0), &piece.basis(1)});

  // So many points integrate the energy of the highest derivative exactly, and keep the order of the splines.
  return [order = model.problem().theory.order, narrow](const spline::Basis& basis) {
    return lean_rule(basis, narrow->contains(&basis) ? basis.degree() : basis.degree() + 1 - order);
  };
}

kernel::CellRule cell_rule(Quadrature quadrature) {
  if (quadrature != Quadrature::lean) return kernel::quadrature_of_cell;

  // A regular element beside a cell holds most of its functions.
  return [](const space::CutMesh& mesh, int number) {
    const geometry::Cell& cell = mesh.cell(number);
    const auto is_regular = [&](const auto& neighbour) {
      const auto [i, j] = mesh.cell(neighbour.first).element;
      return mesh.is_regular(i, j);
    };
    if (cell.slabs.empty() || std::ranges::none_of(cell.neighbours, is_regular)) return mesh.rule_of(number);
    return space::positive_rule(cell.slabs, std::max(4, 2 * mesh.face().bases[0].degree() - 2));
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

}  // namespace splinedyn::model
