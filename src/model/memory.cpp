// The figures are fitted to the peak resident sizes that `scripts/benchmark memory` compares them with.
#include "model/memory.hpp"

#include "constraints/conditioning.hpp"
#include "core/krylov.hpp"
#include "core/memory_limit.hpp"
#include "core/mpi.hpp"
#include "model/force_rule.hpp"
#include "model/method.hpp"
#include "space/chains.hpp"

namespace splinedyn::model {
namespace {

/// What the libraries take when they are first used.
constexpr double fixed_bytes = 25e6;

/// The coefficients of a box that lie on joints.
double joined_coefficients(const space::Box& box, const space::Grid& grid) {
  double count = 0;
  for (const Side side : geometry::sides)
    if (grid.joined[static_cast<int>(side)] && reaches(box, grid, side))
      count += box.owned.size(geometry::along(side));
  return count;
}

/// The idle SIMD lanes of a narrow box take their room too.
double bytes_at_points(const Discretization& model, const space::Box& box, const kernel::RuleChoice& rule) {
  const space::PieceSpace& piece = model.space().piece(box.piece);
  double points =
      static_cast<double>(padded_width(box, model.space().grids()[box.piece], lanes)) * box.spans.size(1);
  for (int d = 0; d < model.problem().surface.dimension; ++d)
    points *= static_cast<double>(rule(piece.basis(d)).size());

  const CheckedProblem& problem = model.problem();
  const double of_law = problem.theory.is_shell() ? 180 : 90;
  const double of_history =
      (problem.plastic() ? 32 * problem.material_layers : 0) + (problem.has_finite_strains() ? 112 : 0);
  const bool has_test_weight = problem.mass_type == MassType::petrov_galerkin && !piece.mass().separable();
  const int weights = (piece.trial_weight().separable() ? 0 : 1) + (has_test_weight ? 1 : 0);
  return points * (of_law + of_history + 48 * weights);
}

/// The samples, and a part of the fields that a frame makes of them.
double bytes_of_stresses(const Discretization& model, const space::Box& box) {
  constexpr double of_point = 13;
  const space::Grid& grid = model.space().grids()[box.piece];
  return of_point * model.space().components() * (grid.degree[0] + 1) * (grid.degree[1] + 1) *
         static_cast<double>(box.spans.area());
}

/// The lattices of self-contact with their neighbours, and those that finite strains are watched on.
double bytes_of_lattices(const CheckedProblem& problem, const space::Box& box) {
  const double of_element = (problem.self_contact ? 3200 : 0) + (problem.has_finite_strains() ? 1300 : 0);
  return of_element * static_cast<double>(box.spans.area());
}

/// For each unknown: the vectors and the mass. Then the same for each on a joint: rows, hinges and reactions.
std::array<double, 2> bytes_of_a_run(const CheckedProblem& problem) {
  if (problem.surface.fitted()) return {2000, 0};
  switch (problem.mass_type) {
    case MassType::automatic:
      return {650, 1300};
    case MassType::petrov_galerkin:
      return {300, 7500};
    case MassType::row_sum:
      return {200, 1300};
    case MassType::consistent:
      return {900, 1500};
    default:
      return {650, 18000};
  }
}

/// The same for the matrices, which need most while they are assembled, and for their factors.
std::array<double, 2> bytes_of_matrices(const Discretization& model, Purpose purpose, bool factored,
                                        const space::Grid& grid) {
  const space::Space& space = model.space();
  const double entries = (2 * grid.degree[0] + 1) * (2 * grid.degree[1] + 1) * space.components();
  const double assembled = (purpose == Purpose::statics ? 45 : 68) * entries;
  if (!factored) return {assembled + 12 * entries, 190 * entries};

  // Nested dissection, with separators that are as wide as the degree.
  const double of_factor = purpose == Purpose::modes ? 18 : 26;  // statics gives MUMPS more room
  const double block = grid.degree[0] * grid.degree[1] * space.components();
  const double factors =
      block == 0 ? 0 : of_factor * block * std::log2(2 + static_cast<double>(space.size()) / block);
  const int copies = petsc::has_parallel_factors ? 1 : 2 * mpi::size_of(space.comm());
  return {assembled + copies * factors, 190 * entries};
}

/// The rows of meshes that do not match are long, and so are those of all that is made from them.
double bytes_of_mortars(const Discretization& model) {
  constexpr double of_entry = 800;
  double entries = 0;
  for (const constraints::Row& row : model.constraints().rows())
    if (is_mortar(row) && is_own(model.space(), row)) entries += static_cast<double>(row.functional.size());
  return of_entry * entries;
}

/// Of cut cells and of the joints between faces. Each is shared by the boxes of its piece.
double bytes_of_faces(const Discretization& model, bool has_matrices) {
  const space::Space& space = model.space();
  if (!space.is_cut()) return 0;
  const double of_cubic_cell = has_matrices ? 130e3 : 70e3;
  const double of_cubic_joint = has_matrices ? 120e3 : 70e3;  // along one element

  std::map<int, double> shares;
  for (const space::Box& box : space.local_boxes())
    shares[box.piece] += static_cast<double>(box.owned.area()) /
                         static_cast<double>(space.grids()[box.piece].coefficients().area());
  const auto scale = [&](int piece) { return std::pow((space.piece(piece).basis(0).degree() + 1) / 4.0, 4); };

  double bytes = 0;
  space.for_each_scattered([&](int box, const space::CutMesh&, int) {
    bytes += of_cubic_cell * scale(space.local_boxes()[box].piece);
  });
  for (const geometry::Interface& joint : model.problem().surface.interfaces)
    for (const geometry::Edge& edge : {joint.first, joint.second})
      if (const auto share = shares.find(edge.piece); share != shares.end())
        bytes += of_cubic_joint / 2 * scale(edge.piece) * share->second *
                 std::max(1.0, length_in_elements(space, edge));
  return bytes;
}

/// What to say if so many more bytes are not there.
std::optional<std::string> shortage(MPI_Comm comm, double more) {
  const double bytes = mpi::max(comm, memory_in_use()) + more;
  const double available = memory_per_rank(comm);
  if (bytes <= available) return std::nullopt;
  return fmt::format(
      "the model needs about {:.3g} GB of memory on each rank, and there are {:.3g} GB; use fewer elements or "
      "more nodes",
      bytes / 1e9, available / 1e9);
}

}  // namespace

double memory_estimate(const Discretization& model, Purpose purpose, const std::string& prefix) {
  const space::Space& space = model.space();
  const bool has_matrices = purpose == Purpose::modes || !has_inertia(purpose);
  const Method method = has_matrices ? plain_method(model) : method_of_run(model, true);
  const kernel::RuleChoice rule = force_rule(model, method.quadrature);
  const std::string preconditioner =
      petsc::option_with_prefix(petsc::prefix_or_null(prefix),
                                purpose == Purpose::modes ? "-st_pc_type" : "-pc_type")
          .value_or(PCLU);
  const bool factored = preconditioner == PCLU || preconditioner == PCCHOLESKY;

  double bytes = fixed_bytes + bytes_of_mortars(model) + bytes_of_faces(model, has_matrices);
  for (const space::Box& box : space.local_boxes()) {
    const space::Grid& grid = space.grids()[box.piece];
    const auto [of_unknown, of_joint] =
        has_matrices ? bytes_of_matrices(model, purpose, factored, grid) : bytes_of_a_run(model.problem());
    bytes += bytes_at_points(model, box, rule);
    if (!has_matrices) bytes += bytes_of_lattices(model.problem(), box);
    if (purpose != Purpose::modes && model.problem().theory.built_in()) bytes += bytes_of_stresses(model, box);
    bytes += space.components() *
             (of_unknown * static_cast<double>(box.owned.area()) + of_joint * joined_coefficients(box, grid));
  }
  return mpi::max(space.comm(), bytes);
}

void check_memory(const Discretization& model, Purpose purpose, const std::string& prefix) {
  const std::optional<std::string> message = shortage(model.comm(), memory_estimate(model, purpose, prefix));
  if (!message) return;
  if (purpose != Purpose::info) throw option_error(model.problem().mesh_option(0), "{}", *message);
  model.warn()(*message);
}

double memory_of_local_masses(const space::Space& space, const std::vector<mass::LocalMass>& masses) {
  constexpr double of_entry = 270;
  double entries = 0;
  for (const mass::LocalMass& mass : masses) entries += static_cast<double>(mass.vectors.size());
  return mpi::max(space.comm(), of_entry * space.components() * entries);
}

void check_memory(const Discretization& model, const std::vector<mass::LocalMass>& masses) {
  if (masses.empty()) return;
  const double bytes = memory_estimate(model, Purpose::dynamics) + memory_of_local_masses(model.space(), masses);
  if (const std::optional<std::string> message = shortage(model.comm(), bytes))
    throw solution_error("with the mass of its stiff elements, {}, or -mass_scaling off", *message);
}

}  // namespace splinedyn::model
