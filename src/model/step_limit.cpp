#include "model/step_limit.hpp"

#include "geometry/curve.hpp"
#include "mass/element_pace.hpp"
#include "mass/patch_mass.hpp"

namespace splinedyn::model {
namespace {

/// An element is narrow below this share of the typical size.
constexpr double narrow = 0.4;

/// Two parameter lines make a singular corner if the sine between them is below this.
constexpr double flat_angle = 0.4;

/// The span in the middle of a function.
int span_under(const spline::Basis& basis, int function) { return basis.span_of(basis.centroid(function)); }

/// Why the elements at a coefficient are narrow, if they are.
std::optional<std::string> cause_in_shape(const Discretization& model, const space::Dof& dof) {
  const space::PieceSpace& piece = model.space().piece(dof.piece);
  const std::array spans{span_under(piece.basis(0), dof.i), span_under(piece.basis(1), dof.j)};
  const std::array<double, 2> widths = mass::element_widths(piece, spans, piece.middle_of(spans));
  const int across = widths[0] <= widths[1] ? 0 : 1;
  if (widths[across] >= narrow * std::sqrt(model.area() / model.elements())) return std::nullopt;

  for (const Side side : geometry::sides)
    if (geometry::along(side) == across &&
        model.problem().surface.pieces[dof.piece].collapsed[static_cast<int>(side)])
      return "pole";
  const Eigen::Matrix2d g = mass::gradient_products(piece.geometry().jet(piece.middle_of(spans)));
  const double sine = std::sqrt(1 - g(0, 1) * g(0, 1) / (g(0, 0) * g(1, 1)));
  return sine < flat_angle ? "singular corner" : "narrow elements";
}

std::string cause_at(const Discretization& model, const space::Dof& dof) {
  const CheckedProblem& problem = model.problem();
  if (problem.surface.dimension == 2)
    if (const std::optional<std::string> cause = cause_in_shape(model, dof)) return *cause;

  const space::PieceSpace& piece = model.space().piece(dof.piece);
  const std::array index{dof.i, dof.j};
  std::string cause = "element size";
  for (const Side side : geometry::sides) {
    const int d = geometry::across(side);
    const int depth = geometry::end_of(side) == 0 ? index[d] : piece.size(d) - 1 - index[d];
    if (depth >= piece.basis(d).degree()) continue;

    const auto is_here = [&](const geometry::Edge& edge) {
      return edge.piece == dof.piece && edge.curve.side() == side;
    };
    for (const geometry::Interface& joint : problem.surface.interfaces)
      if (is_here(joint.first) || is_here(joint.second)) return "joint";
    cause = problem.weak() ? "weak support" : "edge";
  }
  if (cause != "element size") return cause;

  for (int d = 0; d < problem.surface.dimension; ++d)
    for (int span = index[d] - piece.basis(d).degree(); span <= index[d]; ++span)
      if (piece.basis(d).span_length(span) == 0) return "repeated knot";
  return cause;
}

/// The gain is left out, since it would take a second factorization.
StepLimit limit_on_face(const DiscreteModel& model, const space::Dof& dof) {
  const geometry::Surface& surface = model.problem().surface;
  const space::PieceSpace& piece = model.space().piece(dof.piece);
  const space::CutMesh& mesh = *piece.cut();
  const auto [i, j] = mesh.spline_of({dof.i, dof.j});
  const geometry::Cell& cell = mesh.cell(mesh.cell_at({piece.basis(0).greville(i), piece.basis(1).greville(j)}));
  const Point at = piece.geometry().position(mesh.face().slabs_of(cell)[0].map(0.5, 0.5).at);

  const auto is_near = [&](const geometry::Edge& edge) {
    return edge.piece == dof.piece &&
           geometry::SpaceCurve(piece.geometry(), edge.curve).distance(at) < mesh.face().element_size;
  };
  const auto is_near_joint = [&](const geometry::Interface& joint) {
    return is_near(joint.first) || is_near(joint.second);
  };
  std::string cause = std::ranges::any_of(surface.outer_edges, is_near) ? "edge" : "element size";
  if (std::ranges::any_of(surface.interfaces, is_near_joint)) cause = "joint";
  if (std::ranges::any_of(surface.poles, is_near)) cause = "pole";

  StepLimit limit{surface.pieces[dof.piece].patch, at,
                  cause_in_shape(model, {dof.piece, i, j, 0}).value_or(cause)};
  if (model.method().scaled_mass) limit.gain.reset();
  return limit;
}

}  // namespace

StepLimit step_limit(DiscreteModel& model, StiffnessProbe& probe, double eigenvalue, Vec u) {
  const space::Dof dof = probe.heart_of_mode();
  if (model.space().is_cut()) return limit_on_face(model, dof);
  const space::PieceSpace& piece = model.space().piece(dof.piece);
  const double v = model.problem().surface.dimension == 1 ? 0.5 : piece.basis(1).greville(dof.j);
  StepLimit limit{model.problem().surface.pieces[dof.piece].patch,
                  piece.geometry().position({piece.basis(0).greville(dof.i), v}), cause_at(model, dof)};
  if (!model.method().scaled_mass) return limit;

  // With many small patches, a second mass would take as long as all the rest of the start.
  const PetscInt rows = model.constraints().count();
  limit.gain.reset();
  if (rows > mass::most_exact_rows && rows > model.space().size() / 10) return limit;

  mass::PatchMass plain(model.space(), model.constraints(), model.mass().scheme());
  limit.gain = std::sqrt(StiffnessProbe(model, plain, u).largest_eigenvalue(Accuracy::rough) / eigenvalue);
  return limit;
}

}  // namespace splinedyn::model
