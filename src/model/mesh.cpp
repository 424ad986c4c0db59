#include "model/mesh.hpp"

#include <limits>
#include <map>
#include <span>

#include "core/petsc.hpp"
#include "model/grading.hpp"
#include "model/selection.hpp"
#include "spline/refine.hpp"

namespace splinedyn::model {
namespace {

using geometry::Piece;

/// For each column of pieces of a patch, the number of parts of each element of its geometry.
std::vector<std::vector<int>> element_counts(const CheckedProblem& problem, std::span<const Piece> pieces, int d) {
  const PatchSettings& settings = problem.patches[pieces[0].patch];
  std::vector<std::vector<double>> lengths(pieces[0].grid[d]);
  for (const Piece& piece : pieces) {
    std::vector<double> own;
    const std::vector<double> breaks = piece.mapping.basis(d).breaks();
    for (std::size_t e = 0; e + 1 < breaks.size(); ++e)
      own.push_back(piece.share[d] * (breaks[e + 1] - breaks[e]));
    if (settings.element_size) own = piece.mapping.element_lengths(d);
    std::vector<double>& longest = lengths[piece.cell[d]];
    longest.resize(own.size());
    for (std::size_t e = 0; e < own.size(); ++e) longest[e] = std::max(longest[e], own[e]);
  }
  std::vector<double> all;
  for (const std::vector<double>& column : lengths) all.insert(all.end(), column.begin(), column.end());
  std::vector<int> counts;
  if (settings.element_size) {
    double total = 0;
    for (const double length : all) {
      const double count = std::max(1.0, std::ceil(length / *settings.element_size - 1e-6));
      total += count;
      if (total > limits::elements_per_direction)
        throw option_error("element_size", "this makes more than the limit of {} elements in one direction",
                           limits::elements_per_direction);
      counts.push_back(static_cast<int>(count));
    }
  } else {
    counts = spline::share_elements(all, settings.elements[d]);
  }
  std::vector<std::vector<int>> columns;
  auto next = counts.begin();
  for (const std::vector<double>& column : lengths) {
    columns.emplace_back(next, next + std::ssize(column));
    next += std::ssize(column);
  }
  return columns;
}

/// The solution is odd about a simply supported side and even about a side of symmetry, if the patch is a
/// rectangle and nothing acts at the side. Returns the lowest order of the derivatives that then vanish and that
/// the support does not hold already, or 0.
int lowest_vanishing_order(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges, int piece,
                           Side side, const spline::Basis& basis) {
  const geometry::Surface& surface = problem.surface;
  if (!problem.theory.linear || problem.weak() || !problem.contacts.empty() ||
      !surface.pieces[piece].mapping.is_rectangle() || problem.section_of(piece).has_layup())
    return 0;
  const auto edge =
      std::find_if(surface.outer_edges.begin(), surface.outer_edges.end(),
                   [&](const geometry::Edge& e) { return e.piece == piece && e.whole_side() == side; });
  if (edge == surface.outer_edges.end()) return 0;
  const auto near = [&](const auto& item) {
    const geometry::Location location = locate(surface, *item.at, prefix_of(item) + "_at");
    const int span = basis.span_of(location.at[geometry::across(side)]);
    return location.piece == piece &&
           (geometry::end_of(side) == 0 ? span : basis.spans() - 1 - span) < basis.degree();
  };
  std::vector<Support::Type> types;
  for (std::size_t s = 0; s < edges.size(); ++s) {
    const Support& support = problem.supports[s];
    if (moves(support) || (support.at && near(support))) return 0;
    if (support.type != Support::Type::free &&
        std::count(edges[s].begin(), edges[s].end(), edge - surface.outer_edges.begin()) > 0)
      types.push_back(support.type);
  }
  const bool bar = problem.theory.axial();
  const bool odd = bar ? !types.empty() : types == std::vector{Support::Type::fixed};
  if (!odd && !bar && types != std::vector{Support::Type::symmetry}) return 0;
  for (const Load& load : problem.loads) {
    if (is_on_edges(load) || load.distribution.at || (load.type == Load::Type::point && near(load))) return 0;
    // A uniform load is even, and shows in the derivative of the order of the equation.
    if (load.type != Load::Type::point && odd && basis.degree() > (bar ? 2 : 4)) return 0;
  }
  if (odd) return 2;
  return bar ? 1 : 3;
}

void remove_outliers(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges, Mesh& mesh) {
  for (int piece = 0; piece < std::ssize(mesh.bases); ++piece) {
    for (const Side side : geometry::sides) {
      const int d = geometry::across(side);
      if (d >= problem.surface.dimension) continue;
      spline::Basis& basis = mesh.bases[piece][d];
      const int lowest = lowest_vanishing_order(problem, edges, piece, side, basis);
      for (int order = lowest; lowest > 0 && order < basis.degree(); order += 2)
        mesh.derivatives.push_back({piece, side, order});
      if (lowest == 0)
        basis = spline::remove_end_knots(basis, geometry::end_of(side), basis.degree() / 2,
                                         problem.surface.pieces[piece].mapping.basis(d));
    }
  }
}

}  // namespace

Mesh make_mesh(const CheckedProblem& problem, const std::vector<std::vector<int>>& edges, const Warn& warn) {
  const std::vector<Piece>& pieces = problem.surface.pieces;
  const std::vector<std::array<double, 4>> ratios = grading_ratios(problem);
  Mesh mesh;
  double unknowns = 0;
  int raised = 0;
  for (std::size_t first = 0; first < pieces.size(); first = mesh.bases.size()) {
    const auto patch =
        std::span(pieces).subspan(first, static_cast<std::size_t>(pieces[first].grid[0]) * pieces[first].grid[1]);
    std::array<std::vector<std::vector<int>>, 2> counts;
    for (int d = 0; d < 2 && !problem.surface.fitted(); ++d) counts[d] = element_counts(problem, patch, d);
    for (const Piece& piece : patch) {
      const auto refined = [&](int d) {
        if (d >= problem.surface.dimension) return spline::Basis::uniform(0, 1);
        if (piece.face) return piece.face->bases[d];
        int degree = problem.patches[piece.patch].degree[d];
        if (problem.nurbs_space && degree < piece.mapping.basis(d).degree())
          raised = degree = piece.mapping.basis(d).degree();
        const std::array<double, 4>& own = ratios[&piece - pieces.data()];
        return spline::refine(piece.mapping.basis(d), degree, counts[d][piece.cell[d]],
                              {own[2 * d], own[2 * d + 1]});
      };
      mesh.bases.push_back({refined(0), refined(1)});
      unknowns += static_cast<double>(problem.theory.components) * mesh.bases.back()[0].size() *
                  mesh.bases.back()[1].size();
      // The state of a run holds two numbers for each unknown.
      if (constexpr auto largest = std::numeric_limits<PetscInt>::max() / 2 - 100'000; unknowns > largest)
        throw option_error(problem.mesh_option(piece.patch),
                           "the model has at least {:.3g} unknowns, and the {}-bit indices of PETSc allow {:.3g}",
                           unknowns, 8 * sizeof(PetscInt), static_cast<double>(largest));
    }
  }
  if (raised > 0)
    warn(fmt::format(
        "the degree is raised to {} where the geometry has it, so that the nurbs space holds the geometry",
        raised));
  if (problem.remove_outliers) remove_outliers(problem, edges, mesh);
  return mesh;
}

}  // namespace splinedyn::model
