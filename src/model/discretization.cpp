#include "model/discretization.hpp"

#include <limits>

#include "constraints/gaps.hpp"
#include "core/jet_algebra.hpp"
#include "model/faces/stiff_faces.hpp"
#include "model/imperfect_surface.hpp"
#include "model/locking.hpp"
#include "model/mass_choice.hpp"
#include "model/memory.hpp"
#include "model/selection.hpp"
#include "model/support_motion.hpp"
#include "model/supports.hpp"
#include "space/edge_trace.hpp"

namespace splinedyn::model {
namespace {

/// Whether the two parameter lines through an end of an edge have all but one direction, or one has no length.
bool ends_in_singular_corner(const geometry::Piece& piece, const terms::WeakEdge& weak) {
  const geometry::Edge& edge = weak.edge;
  for (const double t : {edge.from, edge.to}) {
    const Jet<Point> x = piece.mapping.jet(edge.curve.at(t));
    const bool at_pole =
        (t == 0 || t == 1) && piece.collapsed[2 * geometry::along(weak.side()) + (t == 0 ? 0 : 1)];
    if (at_pole || !(norm(cross(x.u, x.v)) > 0.01 * norm(x.u) * norm(x.v))) return true;
  }
  return false;
}

/// The boundary terms need the second derivatives on the edges and in the corners.
void check_weak_supports(const CheckedProblem& problem, const space::Space& space,
                         const std::vector<std::vector<int>>& edges) {
  if (problem.surface.dimension == 1) return;
  for (const terms::WeakEdge& weak : weak_edges(problem, edges)) {
    const geometry::Piece& piece = problem.surface.pieces[weak.edge.piece];
    const auto refusal = [&](const char* flaw, Side side) {
      return option_error("dirichlet",
                          "penalty and nitsche give wrong results on patch {}, {} its {} side; use project",
                          piece.patch, flaw, geometry::side_names[static_cast<int>(side)]);
    };
    for (const Side side : geometry::sides)
      if (space::stalls_at(space.piece(weak.edge.piece), side, 0.5))
        throw refusal("whose parameter all but stands still at", side);
    if (ends_in_singular_corner(piece, weak))
      throw refusal("which has a pole or a singular corner on", weak.side());
  }
}

void warn_of_gaps(const CheckedProblem& problem, bool closed, const Warn& warn) {
  const double gap = problem.surface.largest_gap;
  if (!closed && gap > 1e-3 * problem.least_thickness())
    warn(
        fmt::format("the bspline space cannot close the gaps of up to {:.3g} in this geometry, so they resist a "
                    "rotation; use -space nurbs",
                    gap));
  else if (problem.theory.is_shell() && gap > 0.1 * problem.least_thickness())
    warn(fmt::format(
        "closing gaps of up to {:.3g} changes the shape by a fair share of the thickness, which a shell may feel",
        gap));
}

void warn_of_deviation(const CheckedProblem& problem, const Warn& warn) {
  for (int p = 0; p < std::ssize(problem.surface.pieces) && problem.surface.fitted(); ++p) {
    const geometry::Piece& piece = problem.surface.pieces[p];
    if (piece.face->deviation >
        std::max(0.5 * problem.section_of(p).data().thickness, 1e-4 * problem.surface.size))
      return warn(
          fmt::format("the mesh of patch {} misses its surface by {:.3g}, over half of the thickness; refine -{}",
                      piece.patch, piece.face->deviation, problem.mesh_option(piece.patch)));
  }
}

void warn_of_offsets(const CheckedProblem& problem, const Warn& warn) {
  constexpr double most_share = 0.05;
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p) {
    const double offset = std::abs(problem.section_of(p).offset());
    if (offset == 0) continue;
    const geometry::Piece& piece = problem.surface.pieces[p];
    const Jet<Point> x = piece.mapping.jet(piece.middle());
    const Point normal = unit(cross(x.u, x.v));
    const double curvature =
        std::max(std::abs(dot(x.uu, normal)) / dot(x.u, x.u), std::abs(dot(x.vv, normal)) / dot(x.v, x.v));
    if (offset * curvature > most_share)
      return warn(
          fmt::format("the offset of patch {} is {:.2g} of its radius, and its results are off by as much or "
                      "more; draw the middle surface",
                      piece.patch, offset * curvature));
  }
}

/// Whether the position is one of the fields of the space, and with it every rigid motion.
bool holds_geometry(const CheckedProblem& problem, const space::Space& space) {
  const auto holds_its_mapping = [](const space::PieceSpace& piece) {
    const geometry::Mapping& mapping = piece.geometry();
    return !mapping.rational() && piece.basis(0).degree() >= mapping.basis(0).degree() &&
           piece.basis(1).degree() >= mapping.basis(1).degree();
  };
  return problem.nurbs_space || std::ranges::all_of(space.pieces(), holds_its_mapping);
}

}  // namespace

Discretization::Discretization(MPI_Comm comm, const Problem& problem, const ModelSettings& settings)
    : problem_(problem, settings.warn, settings.conventions),
      warn_(settings.warn),
      edges_(model::supported_edges(problem_, warn_)) {
  const Mesh mesh = make_mesh(problem_, edges_, warn_);
  make_space(comm, mesh);
  check_memory(*this, settings.purpose);
  check_weak_supports(problem_, *space_, edges_);

  if (problem_.surface.largest_gap > 1e-9 * problem_.surface.size && !problem_.began_in_format_1 &&
      !problem_.surface.fitted()) {
    if (holds_geometry(problem_, *space_)) {
      moved_ = constraints::close_gaps(*space_, problem_.surface);
      make_space(comm, mesh);
    }
    warn_of_gaps(problem_, !moved_.empty(), warn_);
  }

  warn_of_deviation(problem_, warn_);
  warn_of_locking(problem_, *space_, warn_);
  if (space_->is_cut()) warn_of_stiff_faces(problem_, *space_, edges_, warn_);
  if (problem_.imperfection) {
    moved_ = imperfect_mappings(*problem_.imperfection, *space_, problem_.surface.size);
    make_space(comm, mesh);
  }

  settle_turned_clamps();
  warn_of_offsets(problem_, warn_);
  scheme_ = choose_scheme(problem_, *space_, has_inertia(settings.purpose), warn_);
  constraints_ = make_constraints(problem_, edges_, mesh.derivatives, *space_, test());
  if (constraints_.count() == space_->size())
    throw option_error("elements", "the supports fix every coefficient of so coarse a mesh");
}

void Discretization::settle_turned_clamps() {
  for (int s = 0; s < std::ssize(problem_.supports); ++s) {
    Support& support = problem_.supports[s];
    if (!support.rotation) continue;
    const double farthest = farthest_turn(*this, s);
    if (norm(*support.rotation) <= farthest) continue;
    support.type = Support::Type::clamped_rows;
    warn_(
        fmt::format("-{}_rotation exceeds the {:.2g} degrees that clamped can turn on this mesh, so this support "
                    "is taken as clamped_rows",
                    prefix_of(support), farthest));
  }
}

void Discretization::make_space(MPI_Comm comm, const Mesh& mesh) {
  std::vector<space::PieceSpace> pieces;
  for (int p = 0; p < std::ssize(mesh.bases); ++p) {
    const geometry::Piece& piece = problem_.surface.pieces[p];
    const geometry::Mapping& mapping = moved_.empty() ? piece.mapping : moved_[p];
    const double density = problem_.section_of(p).mass_per_area();
    if (piece.face)
      pieces.emplace_back(mapping, *piece.face, density);
    else
      pieces.emplace_back(mapping, mesh.bases[p], problem_.nurbs_space, density);
  }
  space_ = std::make_unique<space::Space>(comm, std::move(pieces), problem_.theory.components,
                                          problem_.surface.interfaces);
}

double Discretization::elements() const {
  double count = 0;
  for (const space::PieceSpace& piece : space_->pieces())
    count += piece.cut() != nullptr ? piece.cut()->cell_count()
                                    : static_cast<double>(piece.basis(0).elements()) * piece.basis(1).elements();
  return count;
}

double Discretization::longest_element() const {
  double longest = 0;
  for (const space::PieceSpace& piece : space_->pieces()) {
    if (piece.cut() != nullptr) {
      longest = std::max(longest, piece.cut()->face().longest_element);
      continue;
    }
    for (int d = 0; d < problem_.surface.dimension; ++d) {
      const std::vector<double> lengths = piece.geometry().element_lengths(d);
      const std::vector<double> breaks = piece.geometry().basis(d).breaks();
      const spline::Basis& basis = piece.basis(d);
      for (int span = 0; span < basis.spans(); ++span) {
        const std::size_t e =
            std::upper_bound(breaks.begin(), breaks.end() - 1, basis.span_middle(span)) - breaks.begin() - 1;
        longest = std::max(longest, lengths[e] * basis.span_length(span) / (breaks[e + 1] - breaks[e]));
      }
    }
  }
  return longest;
}

double Discretization::area() const {
  double sum = 0;
  for (int p = 0; p < std::ssize(space_->pieces()); ++p)
    sum += space_->piece(p).area() * problem_.section_of(p).data().width;
  return sum;
}

double Discretization::total_mass() const {
  double sum = 0;
  for (const space::PieceSpace& piece : space_->pieces()) sum += piece.density() * piece.area();
  return sum;
}

double Discretization::eigenvalue_scale() const {
  const double size = problem_.surface.size;
  double least = std::numeric_limits<double>::infinity();
  for (const PatchSettings& patch : problem_.patches) {
    const double slenderness = problem_.theory.axial() ? 1 : std::pow(patch.section.thickness / size, 2) / 12;
    least = std::min(least, patch.section.young / patch.section.density / (size * size) * slenderness);
  }
  return least;
}

petsc::Vector Discretization::trial_factors() const {
  if (test() == space::Test::galerkin) return {};
  petsc::Vector factors = space_->make_vector();
  const petsc::Write entries(factors);
  space_->for_each_owned([&](const space::Dof& dof, PetscInt local) {
    const space::PieceSpace& piece = space_->piece(dof.piece);
    const double mass = piece.mass()({piece.basis(0).greville(dof.i), piece.basis(1).greville(dof.j)}).value;
    entries[local] = std::isfinite(mass) ? mass / piece.mean_mass() : 0;
  });
  return factors;
}

}  // namespace splinedyn::model
