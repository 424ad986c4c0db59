#include "constraints/sparse_inverse.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

/// A doubly curved panel of count x count patches. With `uneven`, the meshes and the thicknesses alternate.
Problem panel(int count, bool uneven, const std::string& options) {
  Problem problem = problem_of("-geometry_type rectangle -thickness 0.002 -elements 6 " + options);
  problem.geometry.patches.clear();
  const std::vector<double> knots{0, 0, 0, 1, 1, 1};
  const auto parabola = [&](int patch, int k) {
    const double from = 1.0 * patch / count;
    const double to = (patch + 1.0) / count;
    return std::array{from + k * (to - from) / 2, (k < 2 ? from : to) * (k > 0 ? to : from)};
  };

  const PatchSettings usual = problem.patches[0];
  problem.patches.clear();
  for (int patch = 0; patch < count * count; ++patch) {
    Nurbs& net = problem.geometry.patches.emplace_back();
    net.degree = {2, 2};
    net.knots = {knots, knots};
    for (int k = 0; k < 9; ++k) {
      const auto [x, xx] = parabola(patch % count, k % 3);
      const auto [y, yy] = parabola(patch / count, k / 3);
      net.points.push_back({x, y, 0.4 * xx + 0.2 * yy, 1});
    }

    PatchSettings& settings = problem.patches.emplace_back(usual);
    if (patch % 2 == 0) continue;
    settings.section.thickness *= 2;
    if (uneven) settings.elements = {7, 8};
  }
  return problem;
}

struct Masses {
  model::DiscreteModel model;
  mass::Mass &exact, &sparse;

  Masses(MPI_Comm comm, const Problem& problem, bool scaled)
      : model(comm, problem, {model::Purpose::dynamics, [](const std::string&) {}}),
        exact(model.mass({Quadrature::lean, scaled, false})),
        sparse(model.mass({Quadrature::lean, scaled, true})) {}
};

TEST_CASE("a sparse inverse is exact where few entries matter, and says so where all do") {
  const auto [beside, exists] = GENERATE(std::pair(0.02, true), std::pair(0.5, false));
  constexpr int rows = 2000;
  const int first = rows * mpi::rank_of(MPI_COMM_WORLD);
  const int size = rows * mpi::size_of(MPI_COMM_WORLD);
  petsc::Triplets entries;
  std::vector<PetscInt> runs{first};
  for (int i = first; i < first + rows; ++i) {
    for (int j = std::max(0, i - 1); j < std::min(size, i + 2); ++j)
      entries.add(i, j, (i == j ? 1 : beside) * (1 + i % 3) * (1 + j % 3));
    if ((i + 1) % 10 == 0) runs.push_back(i + 1);
  }

  const petsc::Matrix matrix = petsc::assemble(MPI_COMM_WORLD, rows, rows, entries);
  const petsc::Vector x = petsc::make_vector(MPI_COMM_WORLD, rows);
  const petsc::Vector b = petsc::zero_like(x);
  const petsc::Vector found = petsc::zero_like(x);
  petsc::check(VecSetRandom(x, nullptr));
  petsc::check(MatMult(matrix, x, b));

  const petsc::Matrix inverse = constraints::sparse_inverse(matrix, runs);
  REQUIRE((inverse != nullptr) == exists);
  if (!exists) return;
  petsc::check(MatMult(inverse, b, found));
  CHECK(distance(found, x) < 1e-13 * petsc::norm(x));
}

TEST_CASE("sparse reactions hold the constraints exactly, keep the mass symmetric, and suit any ranks") {
  const bool uneven = GENERATE(false, true);
  CAPTURE(uneven);
  const Problem problem = panel(5, uneven, "-bc_a_type clamped -bc_a_where x==0");
  Masses masses(MPI_COMM_WORLD, problem, true);
  REQUIRE(masses.sparse.has_sparse_reactions());
  const space::Space& space = masses.model.space();

  const petsc::Vector f = space.noise(1);
  const petsc::Vector g = space.noise(2);
  const petsc::Vector a = inverse_of(masses.sparse, f);
  const double size = petsc::norm(a);
  CHECK(distance(a, inverse_of(masses.exact, f)) < 1e-4 * size);
  CHECK(petsc::dot(g, a) == Approx(petsc::dot(f, inverse_of(masses.sparse, g))).margin(1e-11 * size));

  std::vector<double> violations;
  const petsc::Vector reaction = space.make_vector();
  for (const constraints::Row& row : masses.model.constraints().rows()) {
    const space::LocalFunctional functional(space, row.functional);
    violations.push_back(functional(petsc::Read(a).data()));
    functional.add_to(petsc::Write(reaction).data(), std::sin(static_cast<double>(violations.size())));
  }
  mpi::sum(space.comm(), violations);
  CHECK(std::sqrt(dot_product(violations.data(), violations.data(), violations.size())) < 1e-13 * size);
  CHECK(petsc::norm(inverse_of(masses.sparse, reaction)) < 1e-12 * size);

  if (mpi::size_of(MPI_COMM_WORLD) == 1) return;
  Masses alone(MPI_COMM_SELF, problem, true);
  CHECK(petsc::norm(inverse_of(alone.sparse, alone.model.space().noise(1))) == Approx(size).epsilon(1e-11));
}

TEST_CASE("with sparse reactions, light and heavy patches fall as one") {
  const bool uneven = GENERATE(false, true);
  const double contrast = GENERATE(1, 1e5);
  CAPTURE(uneven, contrast);
  Problem problem = panel(6, uneven, "");
  for (std::size_t p = 1; p < problem.patches.size(); p += 4) problem.patches[p].section.density *= contrast;
  Masses masses(MPI_COMM_WORLD, problem, true);
  REQUIRE(masses.sparse.has_sparse_reactions());
  const space::Space& space = masses.model.space();

  const petsc::Vector weight = kernel::integrate(space, space::Test::galerkin, [&](int piece, const Point&) {
    return space.piece(piece).density() * Point{1, 2, 3};
  });
  const auto [miss, size] = kernel::l2_distance(space, inverse_of(masses.sparse, weight), [](int, const Point&) {
    return Point{1, 2, 3};
  });
  CHECK(miss < (uneven ? 1e-5 : 1e-10) * size);
}

TEST_CASE("one narrow patch does not raise the reduced rule of the others", "[serial]") {
  Problem problem = panel(2, false, "");
  problem.patches[0].elements = {1, 6};
  const model::Discretization model(MPI_COMM_SELF, problem, {model::Purpose::dynamics, [](const std::string&) {}});
  CHECK(quadrature_points(model, Quadrature::reduced) == 6 * 4 * 4 + 3 * 36 * 3 * 3);
}

}  // namespace
}  // namespace splinedyn::testing
