#include "analysis/discretization.hpp"

#include <limits>

#include "analysis/selection.hpp"
#include "analysis/supports.hpp"
#include "core/jet_algebra.hpp"
#include "operators/kernel.hpp"
#include "space/edge_trace.hpp"
#include "space/gaps.hpp"

namespace splinedyn::analysis {
namespace {

using operators::MassType;

void check_combinations(const Problem& problem) {
  const std::string mass = operators::mass_type_names[static_cast<int>(problem.mass)];
  const bool lumped_dual = problem.mass == MassType::automatic || problem.mass == MassType::petrov_galerkin;
  if (problem.corrections > 0 && !lumped_dual && problem.mass != MassType::symmetric_dual)
    throw option_error("mass_corrections",
                       "corrector passes improve a lumped dual mass, and have no meaning for {}", mass);
  if (problem.dirichlet == Dirichlet::replace && !lumped_dual)
    throw option_error(
        "dirichlet",
        "replace exchanges dual test functions of the petrov_galerkin mass, and has no meaning for {}", mass);
  if (problem.weak() && problem.kind != Kind::beam && problem.kind != Kind::plate)
    throw option_error("dirichlet", "penalty and nitsche are for beams and plates; use project");
  if (problem.penalty && !problem.weak())
    throw option_error("dirichlet_penalty", "this needs -dirichlet penalty or nitsche");
  if (problem.dirichlet == Dirichlet::nitsche && problem.penalty.value_or(1) < 1)
    throw option_error("dirichlet_penalty", "Nitsche's method may be unstable below 1");
  for (const Support& support : problem.supports)
    if (support.displacement && problem.dirichlet != Dirichlet::project)
      throw option_error("bc_" + support.name + "_displacement", "a prescribed motion needs -dirichlet project");
  if (problem.kind == Kind::plate && !problem.surface.horizontal())
    throw option_error("model", "a plate must lie in a plane of constant z; use shell for this geometry");
  if (problem.kind == Kind::custom && !problem.surface.interfaces.empty())
    throw option_error("model", "a model of your own has no law for joints, so it needs a single smooth patch");
}

operators::MassScheme choose_scheme(const Problem& problem, const space::Space& space, Purpose purpose,
                                    const Warn& warn) {
  const std::vector<space::PatchSpace>& patches = space.patches();
  const bool uniform =
      std::all_of(patches.begin(), patches.end(), [](const space::PatchSpace& p) { return p.mass().constant(); });
  operators::MassScheme scheme{problem.mass, problem.corrections, problem.dirichlet == Dirichlet::replace};
  if (scheme.type == MassType::automatic)
    scheme.type = uniform || scheme.replace ? MassType::petrov_galerkin : MassType::symmetric_dual;
  const bool petrov =
      scheme.type == MassType::petrov_galerkin || scheme.type == MassType::petrov_galerkin_consistent;
  if (uniform || !petrov || purpose == Purpose::statics) return scheme;
  const std::string name = operators::mass_type_names[static_cast<int>(scheme.type)];
  for (std::size_t p = 0; p < patches.size(); ++p) {
    const geometry::Piece& piece = problem.surface.pieces[p];
    const auto degenerate = [&](geometry::Side side) {
      return piece.collapsed[static_cast<int>(side)] || piece.patch.stands_still_at(side);
    };
    const bool collapsed = std::any_of(geometry::sides.begin(), geometry::sides.end(), degenerate);
    if (collapsed || patches[p].kinked())
      throw option_error(problem.mass == MassType::automatic ? "dirichlet" : "mass_type",
                         "{} gives wrong results on patch {}, whose Jacobian {}; use -mass_type symmetric_dual",
                         name, piece.source, collapsed ? "vanishes on a collapsed or doubled edge" : "has a kink");
  }
  warn(fmt::format(
      "caution: {} can be unstable at any time step on a curved or distorted patch; symmetric_dual cannot", name));
  scheme.test = space::Test::petrov;
  return scheme;
}

/// Whether the two parameter lines through an end of an edge have all but one direction, or one has no length.
bool ends_in_singular_corner(const geometry::Piece& piece, const geometry::Edge& edge) {
  for (const double t : {edge.from, edge.to}) {
    const Jet<Point> x = piece.patch.jet(geometry::on_side(edge.side, t));
    const bool at_pole = (t == 0 || t == 1) && piece.collapsed[2 * geometry::along(edge.side) + (t == 0 ? 0 : 1)];
    if (at_pole || !(norm(cross(x.u, x.v)) > 0.01 * norm(x.u) * norm(x.v))) return true;
  }
  return false;
}

/// The boundary terms need the second derivatives on the edges and in the corners.
void check_weak_supports(const Problem& problem, const space::Space& space,
                         const std::vector<std::vector<int>>& edges) {
  if (problem.surface.dimension == 1) return;
  for (const operators::WeakEdge& weak : weak_edges(problem, edges)) {
    const geometry::Piece& piece = problem.surface.pieces[weak.edge.piece];
    const auto refusal = [&](const char* flaw, geometry::Side side) {
      return option_error("dirichlet",
                          "penalty and nitsche give wrong results on patch {}, {} its {} side; use project",
                          piece.source, flaw, geometry::side_names[static_cast<int>(side)]);
    };
    for (const geometry::Side side : geometry::sides)
      if (space::stalls_at(space.patch(weak.edge.piece), side, 0.5))
        throw refusal("whose parameter all but stands still at", side);
    if (ends_in_singular_corner(piece, weak.edge))
      throw refusal("which has a pole or a singular corner on", weak.edge.side);
  }
}

void warn_of_gaps(const Problem& problem, bool closed, const Warn& warn) {
  const double gap = problem.surface.largest_gap;
  if (!closed && gap > 1e-3 * problem.least_thickness())
    warn(
        fmt::format("the bspline space cannot close the gaps of up to {:.3g} in this geometry, so they resist a "
                    "rotation; use -space nurbs",
                    gap));
  else if (problem.kind == Kind::shell && gap > 0.1 * problem.least_thickness())
    warn(fmt::format(
        "closing gaps of up to {:.3g} changes the shape by a fair share of the thickness, which a shell may feel",
        gap));
}

/// Whether the position is one of the fields of the space, and with it every rigid motion.
bool holds_geometry(const Problem& problem, const space::Space& space) {
  return problem.nurbs ||
         std::all_of(space.patches().begin(), space.patches().end(), [](const space::PatchSpace& p) {
           const geometry::Patch& patch = p.geometry();
           return !patch.rational() && p.basis(0).degree() >= patch.basis(0).degree() &&
                  p.basis(1).degree() >= patch.basis(1).degree();
         });
}

void check_memory(const Discretization& model, Purpose purpose, const Warn& warn) {
  const space::Space& space = model.space();
  const Problem& problem = model.problem();
  double bytes =
      model.quadrature_points() * (80.0 * space.components() + (problem.plastic() ? 32 * problem.layers : 0));
  if (purpose == Purpose::modes || purpose == Purpose::statics)  // the matrix, while it is assembled
    for (const space::Grid& grid : space.grids())
      bytes += 60.0 * static_cast<double>(grid.coefficients().area()) * (2 * grid.degree[0] + 1) *
               (2 * grid.degree[1] + 1) * space.components() * space.components();
  bytes /= mpi::size_of(space.comm());
  const double available = mpi::memory_per_rank(space.comm());
  if (bytes <= available) return;
  const std::string message = fmt::format(
      "the model needs about {:.3g} GB of memory on each rank, and there are {:.3g} GB; use fewer elements or "
      "more nodes",
      bytes / 1e9, available / 1e9);
  if (purpose != Purpose::info)
    throw option_error(problem.patches[0].element_size > 0 ? "element_size" : "elements", "{}", message);
  warn(message);
}

}  // namespace

Discretization::Discretization(MPI_Comm comm, const Problem& problem, Purpose purpose, const Warn& warn)
    : problem_(problem) {
  check_combinations(problem);
  edges_ = analysis::supported_edges(problem, warn);
  const Mesh mesh = make_mesh(problem, edges_, warn);
  make_space(comm, mesh);
  check_memory(*this, purpose, warn);
  check_weak_supports(problem, *space_, edges_);
  if (problem.surface.largest_gap > 1e-9 * problem.surface.size && !problem.began_in_format_1) {
    if (holds_geometry(problem, *space_)) {
      closed_ = space::close_gaps(*space_, problem.surface);
      make_space(comm, mesh);
    }
    warn_of_gaps(problem, !closed_.empty(), warn);
  }

  scheme_ = choose_scheme(problem, *space_, purpose, warn);
  constraints_ = make_constraints(problem, edges_, mesh.derivatives, *space_, test());
  if (std::ssize(constraints_.rows()) == space_->size())
    throw option_error("elements", "the supports fix every coefficient of so coarse a mesh");
  for (const Probe& probe : problem.probes) {
    const geometry::Location location = locate(problem.surface, probe.point);
    for (int c = 0; c < problem.components; ++c) {
      Point direction{};
      direction[c] = 1;
      space::Functional value;
      add_work(value, *space_, space::Test::galerkin, location.piece, location.at, constant_one, direction);
      probes_.emplace_back(*space_, value);
    }
  }
}

void Discretization::make_space(MPI_Comm comm, const Mesh& mesh) {
  std::vector<space::PatchSpace> patches;
  for (int p = 0; p < std::ssize(mesh.bases); ++p) {
    const Section& section = problem_.settings_of(p).section;
    patches.emplace_back(closed_.empty() ? problem_.surface.pieces[p].patch : closed_[p], mesh.bases[p],
                         problem_.nurbs, section.density * section.thickness * section.width);
  }
  space_ = std::make_unique<space::Space>(comm, std::move(patches), problem_.components);
}

double Discretization::elements() const {
  double count = 0;
  for (const space::PatchSpace& patch : space_->patches())
    count += static_cast<double>(patch.basis(0).elements()) * patch.basis(1).elements();
  return count;
}

double Discretization::longest_element() const {
  double longest = 0;
  for (const space::PatchSpace& patch : space_->patches()) {
    for (int d = 0; d < problem_.surface.dimension; ++d) {
      // Each element of the geometry is cut into equal parts.
      const std::vector<double> lengths = patch.geometry().element_lengths(d);
      const std::vector<double> breaks = patch.geometry().basis(d).breaks();
      for (std::size_t e = 0; e < lengths.size(); ++e) {
        const double part = patch.basis(d).span_length(patch.basis(d).span_of((breaks[e] + breaks[e + 1]) / 2));
        longest = std::max(longest, lengths[e] * part / (breaks[e + 1] - breaks[e]));
      }
    }
  }
  return longest;
}

spline::Rule Discretization::force_rule(int degree) const {
  if (!problem_.reduced_quadrature) return operators::full_rule(degree);
  // A strain adds splines to their derivatives. With fewer points than such sums have coefficients, as across a
  // narrow strip, some modes would have no energy.
  int points = std::max(3, degree - 2);
  for (const space::PatchSpace& patch : space_->patches()) {
    for (int d = 0; d < 2; ++d) {
      const spline::Basis& basis = patch.basis(d);
      if (basis.degree() == degree) points = std::max(points, 2 + (basis.size() - 2) / basis.elements());
    }
  }
  return spline::gauss(std::min(points, degree + 1));
}

double Discretization::quadrature_points() const {
  double count = 0;
  for (const space::PatchSpace& patch : space_->patches()) {
    const auto points = [&](int d) {
      return static_cast<double>(force_rule(patch.basis(d).degree()).size()) * patch.basis(d).elements();
    };
    count += points(0) * points(1);
  }
  return count;
}

double Discretization::area() const {
  double sum = 0;
  for (int p = 0; p < std::ssize(space_->patches()); ++p)
    sum += space_->patch(p).geometry().area() * problem_.settings_of(p).section.width;
  return sum;
}

double Discretization::total_mass() const {
  double sum = 0;
  for (const space::PatchSpace& patch : space_->patches()) sum += patch.density() * patch.geometry().area();
  return sum;
}

double Discretization::eigenvalue_scale() const {
  const double size = problem_.surface.size;
  double least = std::numeric_limits<double>::infinity();
  for (const PatchSettings& patch : problem_.patches) {
    const double slenderness = problem_.kind == Kind::bar ? 1 : std::pow(patch.section.thickness / size, 2) / 12;
    least = std::min(least, patch.section.young / patch.section.density / (size * size) * slenderness);
  }
  return least;
}

std::vector<std::vector<double>> Discretization::probes(Vec u) const {
  std::vector<double> values;
  values.reserve(probes_.size());
  for (const space::LocalFunctional& probe : probes_) values.push_back(probe(petsc::Read(u).data()));
  mpi::sum(space_->comm(), values);
  std::vector<std::vector<double>> result;
  for (auto first = values.begin(); first != values.end(); first += problem_.components)
    result.emplace_back(first, first + problem_.components);
  return result;
}

std::string Discretization::component_name(const std::string& name, int component) const {
  return problem_.components == 1 ? name : name + "_" + "xyz"[component];
}

void Discretization::record_probes(Vec u, Record& record) const {
  const std::vector<std::vector<double>> values = probes(u);
  for (std::size_t k = 0; k < values.size(); ++k)
    for (int c = 0; c < problem_.components; ++c)
      record.emplace_back(component_name(problem_.probes[k].name, c), values[k][c]);
}

petsc::Vector Discretization::lift(int support) const {
  const Point displacement = problem_.supports[support].displacement.value_or(Point{});
  const auto wanted = [&](const space::Row& row) {
    return row.support == support ? dot(row.trial_shift, displacement) : 0.0;
  };
  const space::RowSpan span(*space_, constraints_.rows(), &space::Factors::trial);
  std::vector<double> values;
  for (const space::Row& row : constraints_.rows()) values.push_back(wanted(row));
  span.solve(values);
  petsc::Vector field = space_->make_vector();
  span.add(values, 1, petsc::Write(field).data());
  std::vector<double> implied;
  for (const space::Row& row : constraints_.implied_rows())
    implied.push_back(space::LocalFunctional(*space_, row.functional)(petsc::Read(field).data()));
  mpi::sum(space_->comm(), implied);
  for (std::size_t r = 0; r < implied.size(); ++r)
    if (std::abs(implied[r] - wanted(constraints_.implied_rows()[r])) > 0.05 * norm(displacement))
      throw option_error("bc_" + problem_.supports[support].name + "_displacement",
                         "another support holds a point of this one in the same direction");
  return field;
}

const space::RowSpan& Discretization::test_span() const {
  if (!test_span_)
    test_span_ = std::make_unique<space::RowSpan>(*space_, constraints_.rows(), &space::Factors::test);
  return *test_span_;
}

void Discretization::record_reactions(Vec supplied, Record& record) const {
  const std::vector<double> multipliers = test_span().multipliers(petsc::Read(supplied).data());
  std::vector<Point> forces(problem_.supports.size());
  for (std::size_t r = 0; r < multipliers.size(); ++r)
    if (const space::Row& row = constraints_.rows()[r]; row.support >= 0)
      forces[row.support] = forces[row.support] + multipliers[r] * row.test_shift;
  for (std::size_t s = 0; s < forces.size(); ++s)
    for (int c = 0; c < problem_.components && problem_.supports[s].type != Support::Type::free; ++c)
      record.emplace_back(component_name("reaction_" + problem_.supports[s].name, c), forces[s][c]);
}

void Discretization::remove_reactions(double* force) const {
  test_span().add(test_span().multipliers(force), -1, force);
}

petsc::Vector Discretization::untest() const {
  if (test() == space::Test::galerkin) return {};
  petsc::Vector factors = space_->make_vector();
  const petsc::Write entries(factors);
  space_->for_each_owned([&](const space::Dof& dof, PetscInt local) {
    const space::PatchSpace& patch = space_->patch(dof.patch);
    const double mass = patch.mass()({patch.basis(0).greville(dof.i), patch.basis(1).greville(dof.j)}).value;
    entries[local] = std::isfinite(mass) ? mass / patch.mean_mass() : 0;
  });
  return factors;
}

}  // namespace splinedyn::analysis
