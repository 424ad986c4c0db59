#include "constraints/sparse_inverse.hpp"
#include "mass/mass_maps.hpp"
#include "model/critical_step.hpp"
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

/// The sparse mass is near the exact one, and symmetric. Returns its acceleration for the noise of seed 1.
petsc::Vector check_against_exact(Masses& masses, double accuracy, double symmetry) {
  const petsc::Vector f = masses.model.space().noise(1);
  const petsc::Vector g = masses.model.space().noise(2);
  petsc::Vector a = inverse_of(masses.sparse, f);
  const double size = petsc::norm(a);
  CHECK(distance(a, inverse_of(masses.exact, f)) < accuracy * size);
  CHECK(petsc::dot(g, a) == Approx(petsc::dot(f, inverse_of(masses.sparse, g))).margin(symmetry * size));
  return a;
}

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
  REQUIRE(masses.sparse.reaction_method().among_neighbours);
  const space::Space& space = masses.model.space();

  const petsc::Vector a = check_against_exact(masses, 1e-4, 1e-11);
  const double size = petsc::norm(a);

  const std::vector<constraints::Row>& rows = masses.model.constraints().rows();
  CHECK(violation(space, rows, a) < 1e-13 * size);
  CHECK(petsc::norm(inverse_of(masses.sparse, some_reaction(space, rows))) < 1e-12 * size);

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
  REQUIRE(masses.sparse.reaction_method().among_neighbours);
  const space::Space& space = masses.model.space();

  const petsc::Vector weight = kernel::integrate(space, space::Test::galerkin, [&](int piece, const Point&) {
    return space.piece(piece).density() * Point{1, 2, 3};
  });
  const auto [miss, size] = kernel::l2_distance(space, inverse_of(masses.sparse, weight), [](int, const Point&) {
    return Point{1, 2, 3};
  });
  CHECK(miss < (uneven ? 1e-5 : 1e-10) * size);
}

TEST_CASE("the ranks eliminate their rows as one rank does, and hold only those of their pieces") {
  const std::string options = GENERATE("-model shell", "-model plate -bc_all clamped", "-model plate -degree 5");
  const int elements = GENERATE(1, 3);
  CAPTURE(options, elements);
  Problem problem = panel(6, false, options);
  for (int p = 0; p < 36; ++p) {
    problem.patches[p].elements = {elements + p % 3, elements + p % 2};
    if (options.find("plate") != std::string::npos)
      for (auto& point : problem.geometry.patches[p].points) point[2] = 0;
  }
  const model::Discretization shared(MPI_COMM_WORLD, problem, {.warn = ignore});
  const model::Discretization alone(MPI_COMM_SELF, problem, {.warn = ignore});

  std::vector<constraints::Turn> expected, held;
  for (const constraints::Row& row : alone.constraints().rows())
    if (shared.space().holds(row.pieces()[0]) || shared.space().holds(row.pieces()[1]))
      expected.push_back(row.turn);
  for (const constraints::Row& row : shared.constraints().rows()) held.push_back(row.turn);
  CHECK(held == expected);
  CHECK(shared.constraints().count() == std::ssize(alone.constraints().rows()));

  const auto free_field = [](const model::Discretization& model) {
    const constraints::Reduction reduction(model.space(), model.constraints(), space::Test::galerkin);
    const petsc::Vector q = reduction.make_vector();
    petsc::Vector u = model.space().noise(1);
    reduction.select(u, q);
    reduction.expand(q, u);
    return u;
  };
  const petsc::Vector u = free_field(shared);
  CHECK(violation(shared.space(), shared.constraints().rows(), u) < 1e-13 * petsc::norm(u));
  CHECK(petsc::dot(u, shared.space().noise(2)) ==
        Approx(petsc::dot(free_field(alone), alone.space().noise(2))).margin(1e-12 * petsc::norm(u)));
}

TEST_CASE("beside slivers, only the rows of their mass are solved exactly") {
  const bool uneven = GENERATE(false, true);
  CAPTURE(uneven);
  Problem problem = panel(6, uneven, "");
  for (Nurbs& net : problem.geometry.patches) {
    // The last column of patches shrinks to a hundredth of its width.
    const double from = net.points[0][0];
    for (int k = 0; k < 9 && from > 0.8; ++k) {
      auto& point = net.points[k];
      point[0] = from + 0.01 * (point[0] - from);
      point[2] = net.points[k / 3 * 3][2];
    }
  }
  Masses masses(MPI_COMM_WORLD, problem, true);
  REQUIRE(!masses.sparse.locals().empty());
  const mass::ReactionMethod method = masses.sparse.reaction_method();
  REQUIRE(method.among_neighbours);
  CHECK(method.largest_block < masses.exact.reaction_method().largest_block);

  const space::Space& space = masses.model.space();
  check_against_exact(masses, 3e-4, 1e-9);

  // The stiff modes keep all of their added mass.
  masses.model.start({.method = model::Method{Quadrature::lean, true, true}});
  const auto highest = [&](mass::Mass& mass) {
    return model::StiffnessProbe(masses.model, mass, space.make_vector())
        .largest_eigenvalue(model::Accuracy::fine);
  };
  CHECK(highest(masses.sparse) == Approx(highest(masses.exact)).epsilon(1e-3));
}

TEST_CASE("a bundle of small pieces applies the same map as they do one by one") {
  const Problem problem = panel(5, true, "");
  const model::Discretization model(MPI_COMM_WORLD, problem, {.warn = ignore});
  const space::Space& space = model.space();
  const auto recipe = [&](int p) {
    return mass::projected_products({mass::approximate_inverses(space.piece(p), 0)}, {});
  };
  mass::DistributedMap map(space, recipe, "InverseMass");
  map.scale_by(space.noise(3));
  const petsc::Vector single = space.make_vector();
  const petsc::Vector bundled = space.make_vector();
  map.apply(space.noise(1), single);
  map.bundle_small_pieces();
  map.apply(space.noise(1), bundled);
  CHECK(distance(single, bundled) < 1e-14 * petsc::norm(single));
}

/// Patches of a few kinds and of random widths, some of them rational.
Problem narrow_patches(const std::string& options, unsigned seed) {
  Problem problem = panel(5, false, options);
  Random random(seed);
  for (std::size_t p = 0; p < problem.patches.size(); ++p) {
    problem.patches[p].elements = {random.integer(1, 11), random.integer(2, 3)};
    problem.patches[p].degree[0] = random.integer(0, 4) == 0 ? 4 : 3;
    if (problem.kind == Kind::plate)
      for (auto& point : problem.geometry.patches[p].points) point[2] = 0;
    if (random.integer(0, 2) > 0) continue;
    for (double& coordinate : problem.geometry.patches[p].points[4]) coordinate *= 1.2;
  }
  return problem;
}

TEST_CASE("small patches fill each other's lanes, and get what they would alone") {
  const auto [options, seed] = GENERATE(table<std::string, unsigned>(
      {{"-model plate", 1}, {"-space nurbs", 2}, {"-mass_type petrov_galerkin", 3}, {"-material_yield 1", 4}}));
  CAPTURE(options);
  Problem problem = narrow_patches(options, seed);
  Fixture together(problem);

  // No two sections are then the same.
  for (std::size_t p = 0; p < problem.patches.size(); ++p)
    problem.patches[p].section.density *= 1 + 1e-15 * static_cast<double>(p);
  Fixture apart(problem);
  const auto registers = [](Fixture& fixture) {
    return mpi::sum(MPI_COMM_WORLD, static_cast<double>(fixture.material().kernel().points()));
  };
  if (lanes > 2) CHECK(registers(together) < registers(apart));

  const petsc::Vector u = scaled_noise(apart.space(), 1, 1e-3);
  const petsc::Vector direction = apart.space().noise(2);
  const auto results = [&](Fixture& fixture) {
    const petsc::Matrix tangent = fixture.tangent(petsc::Read(u).data(), {}, model::internal_forces);
    return std::array{product(tangent, direction), fixture.resistance(u, model::internal_forces, Update::commit)};
  };
  const auto found = results(together);
  const auto expected = results(apart);
  for (int k = 0; k < 2; ++k) CHECK(distance(found[k], expected[k]) < 1e-10 * petsc::norm(expected[k]));

  const auto history_of = [](Fixture& fixture) {
    terms::Checkpoint checkpoint;
    fixture.describe(checkpoint);
    std::vector<double> all;
    for (const auto& [name, values] : checkpoint.histories)
      for (const std::vector<double>& box : values.boxes) all.insert(all.end(), box.begin(), box.end());
    return all;
  };
  const std::vector<double> history = history_of(apart);
  CHECK(std::ranges::any_of(history, [](double value) { return value != 0; }) == apart.problem().plastic());
  CHECK_THAT(history_of(together), Catch::Approx(history).epsilon(1e-9).margin(1e-12));
}

TEST_CASE("one narrow patch does not raise the reduced rule of the others", "[serial]") {
  Problem problem = panel(2, false, "");
  problem.patches[0].elements = {1, 6};
  const model::Discretization model(MPI_COMM_SELF, problem, {model::Purpose::dynamics, [](const std::string&) {}});
  const kernel::RuleChoice rule = force_rule(model, Quadrature::reduced);
  for (int piece = 0; piece < 4; ++piece)
    CHECK(rule(model.space().piece(piece).basis(0)).size() == (piece == 0 ? 4 : 3));
}

}  // namespace
}  // namespace splinedyn::testing
