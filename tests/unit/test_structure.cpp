// The installed class Structure, and the two ways to describe a problem.
#include "splinedyn/solvers.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using petsc::check;

const std::string curved_panel = "-geometry_type cylinder -geometry_angle 200 -elements 3,6 -bc_west clamped ";

Point bulge(const Point& x, double) { return 0.01 * x.y * x.y * Point{x.x, std::sin(x.z), x.z * x.z}; }

Point scalar_bulge(const Point& x, double) { return {0, 0, x.x * x.x * x.y}; }

TEST_CASE("the tangent of a structure is the derivative of its force, and stays the same matrix") {
  Structure panel(MPI_COMM_WORLD, problem_of(curved_panel + "-load_p_type pressure -load_p_force 0.3"));
  const petsc::Vector u = vector_of(panel, bulge);
  const petsc::Vector direction = vector_of(panel, [](const Point& x, double) { return x.y * x.y * x; });
  const auto force = [&](double step) {
    petsc::Vector f = vector_of(panel);
    panel.force(shifted(u, step, direction), 0, f);
    return f;
  };

  Mat at_rest = panel.tangent(vector_of(panel));
  REQUIRE(panel.tangent(u) == at_rest);

  constexpr double h = 1e-6;
  const petsc::Vector change = product(at_rest, direction);
  CHECK(distance(change, petsc::combination(0.5 / h, force(-h), -0.5 / h, force(h))) < 1e-7 * petsc::norm(change));
}

TEST_CASE("the mass weighs a translation, and the inverse mass undoes it") {
  const std::string type = GENERATE("symmetric_dual", "consistent", "row_sum");
  CAPTURE(type);
  Structure free(MPI_COMM_WORLD,
                 problem_of("-geometry_type rectangle -geometry_size 2,3 -elements 5 -mass_type " + type));
  const petsc::Vector shift = vector_of(free, [](const Point&, double) { return Point{0, 0.6, 0.8}; });
  CHECK(free.total_mass() == Approx(6 * 0.05 * 2).epsilon(1e-12));
  CHECK(petsc::dot(shift, product(free.mass(), shift)) == Approx(free.total_mass()).epsilon(1e-9));

  Structure held(MPI_COMM_WORLD, problem_of(curved_panel + "-mass_type " + type));
  const petsc::Vector v = vector_of(held, bulge);
  CHECK(distance(product(held.inverse_mass(), product(held.mass(), v)), v) < 1e-8 * petsc::norm(v));
}

TEST_CASE("the free basis and the tangent solve a linear problem with a solver of the user's") {
  Structure plate(MPI_COMM_WORLD, problem_of("-model plate -geometry_type rectangle -degree 5 -elements 12 "
                                             "-bc_all clamped -load_q_type area -load_q_force 1"));
  const petsc::Vector u = vector_of(plate);
  const petsc::Vector f = vector_of(plate);
  plate.force(u, 0, f);

  petsc::Matrix stiffness;
  petsc::Vector load, solution;
  check(MatPtAP(plate.tangent(u), plate.free_basis(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, stiffness.out()));
  check(MatCreateVecs(stiffness, solution.out(), load.out()));
  check(MatMultTranspose(plate.free_basis(), f, load));

  petsc::Krylov solver;
  check(KSPCreate(plate.comm(), solver.out()));
  check(KSPSetOperators(solver, stiffness, stiffness));
  check(KSPSetTolerances(solver, 1e-12, 0, 1e5, 5000));
  check(KSPSolve(solver, load, solution));
  check(MatMult(plate.free_basis(), solution, u));

  // Taylor and Govindjee's series gives 0.00126532 q a^4 / D.
  const double rigidity = 100 * std::pow(0.05, 3) / 12 / (1 - 0.3 * 0.3);
  CHECK(plate.evaluate(u, {0.5, 0.5, 0}).z * rigidity == Approx(0.00126532).epsilon(1e-5));
  CHECK(plate.stored_energy(u) == Approx(petsc::dot(f, u) / 2).epsilon(1e-9));
}

TEST_CASE("a field is projected and evaluated in the axes of space") {
  Structure plate(MPI_COMM_WORLD, problem_of("-model plate -geometry_type rectangle -elements 3"));
  const Point at{0.3, 0.8, 0};
  CHECK(norm(plate.evaluate(vector_of(plate, scalar_bulge), at) - scalar_bulge(at, 0)) < 1e-11);
  CHECK_THROWS_WITH(vector_of(plate, bulge), Catch::Contains("a plate moves only along z"));
  CHECK_THROWS_AS(plate.evaluate(vector_of(plate), {2, 0, 0}), Error);
}

TEST_CASE("only advance leaves a plastic strain, and reset takes it away") {
  Structure sheet(MPI_COMM_WORLD, problem_of("-geometry_type rectangle -elements 2 -material_yield 0.1"));
  const petsc::Vector stretched = vector_of(sheet, [](const Point& x, double) { return Point{0.01 * x.x, 0, 0}; });
  const petsc::Vector f = vector_of(sheet);
  const auto force_at_rest = [&] {
    sheet.force(vector_of(sheet), 0, f);
    return petsc::norm(f);
  };

  sheet.force(stretched, 0, f);
  CHECK(force_at_rest() == 0);
  sheet.advance(stretched, 0, f);
  CHECK(force_at_rest() > 1e-4);
  sheet.reset();
  CHECK(force_at_rest() == 0);
}

TEST_CASE("a support moves as its amplitude says") {
  Problem problem = problem_of("-model beam -geometry_type line -bc_west clamped -bc_west_displacement 2");
  problem.supports[0].amplitude.at = [](double t) { return t * t; };
  Structure beam(MPI_COMM_WORLD, problem);
  const petsc::Vector u = vector_of(beam);
  beam.support_motion(3, u);
  CHECK(beam.evaluate(u, {0, 0, 0}).z == Approx(18).epsilon(1e-12));
}

TEST_CASE("plain data and options get the same messages") {
  struct Fault {
    std::string options;
    std::function<void(Problem&)> change;
  };
  const std::vector<Fault> faults{
      {"-thickness -1", [](Problem& p) { p.patches[0].section.thickness = -1; }},
      {"-material_poisson 0.6", [](Problem& p) { p.patches[0].section.poisson = 0.6; }},
      {"-degree 1",
       [](Problem& p) {
         p.patches[0].degree = {1, 1};
       }},
      {"-model beam", [](Problem& p) { p.kind = Kind::beam; }},
      {"-dirichlet nitsche", [](Problem& p) { p.dirichlet = Dirichlet::nitsche; }},
      {"-probe_a 5,0,0",
       [](Problem& p) {
         p.probes = {{"a", {5, 0, 0}}};
       }},
      {"-load_a_type point -load_a_force 0,0,1",
       [](Problem& p) {
         p.loads = {{.name = "a", .force = Point{0, 0, 1}}};
       }},
      {"-contact_a_type plane -contact_a_at 0,0,0 -contact_a_normal 0,0,0",
       [](Problem& p) { p.contacts = {{.name = "a"}}; }}};
  const Fault& fault = faults[GENERATE_COPY(range(std::size_t{0}, faults.size()))];
  CAPTURE(fault.options);

  Problem problem = problem_of("-geometry_type rectangle");
  fault.change(problem);

  const std::optional<Error> from_data = error_of([&] { const Structure refused(MPI_COMM_WORLD, problem); });
  const std::optional<Error> from_options =
      error_of([&] { problem_of("-geometry_type rectangle " + fault.options); });
  REQUIRE((from_data && from_options));
  CHECK(from_data->status() == Status::bad_input);
  CHECK(std::string(from_data->what()) == from_options->what());
}

TEST_CASE("a case file is read into plain data, and its faults have their line") {
  const Scratch scratch;
  const std::string path = scratch.write("case.yaml",
                                         "geometry: {type: line, length: 2}\n"
                                         "thickness: 0.1\n"
                                         "material: {young: 5, density: 1}\n"
                                         "ts: {max_time: 3, type: rk}\n");
  const Case read = read_case(MPI_COMM_WORLD, path, {.arguments = {"-thickness", "0.2"}, .prefix = "read_"});
  CHECK(read.problem.kind == Kind::bar);
  CHECK(read.problem.geometry.line_length == 2);
  CHECK(read.problem.patches[0].section.thickness == 0.2);
  CHECK(read.dynamics.max_time == 3);

  Structure bar(MPI_COMM_WORLD, read.problem);
  CHECK(petsc::has_type(Dynamics(bar, read.dynamics, "read_").ts(), TSRK));
  CHECK_FALSE(petsc::has_type(Dynamics(bar, read.dynamics).ts(), TSRK));

  const std::string faulty =
      scratch.write("faulty.yaml", "geometry: {type: line}\nmaterial: {young: 5, density: 1}\nthickness: -1\n");
  CHECK_THROWS_WITH(read_case(MPI_COMM_WORLD, faulty), Catch::Contains("faulty.yaml:3"));
}

TEST_CASE("the tangent knows that nothing slips before the first step") {
  Structure sheet(MPI_COMM_WORLD,
                  problem_of("-geometry_type rectangle -elements 3 -contact_c_type plane "
                             "-contact_c_at 0,0,0.01 -contact_c_normal 0,0,1 -contact_c_friction 0.5"));
  const petsc::Vector u = vector_of(sheet);
  const petsc::Vector shift = vector_of(sheet);
  sheet.project([](const Point&, double) { return Point{1, 0, 0}; }, shift);
  Mat tangent = sheet.tangent(u);
  CHECK(petsc::norm(product(tangent, shift)) < 1e-9);
}

TEST_CASE("a structure outlives its communicator, and refuses what is missing") {
  Problem problem = problem_of("-geometry_type rectangle -elements 3");
  MPI_Comm own = MPI_COMM_NULL;
  CHECK_THROWS_WITH(Structure(own, problem), Catch::Contains("communicator"));
  MPI_Comm_dup(MPI_COMM_WORLD, &own);
  Structure sheet(own, problem);
  MPI_Comm_free(&own);
  CHECK(sheet.critical_step(vector_of(sheet)) > 0);

  const auto fail = [](const Point&, double) -> Point { throw std::logic_error("mine"); };
  CHECK_THROWS_AS(sheet.project(fail, vector_of(sheet)), std::logic_error);
  CHECK_THROWS_WITH(sheet.project({}, vector_of(sheet)), Catch::Contains("no function"));
  CHECK_THROWS_WITH(Structure(MPI_COMM_WORLD, problem, "-a_"), Catch::Contains("prefix"));
  problem.supports.emplace_back();
  CHECK_THROWS_WITH(Structure(MPI_COMM_WORLD, problem), Catch::Contains("bc_0_type"));
}

TEST_CASE("the solver options of a case reach a consistent mass, unless PETSc has others") {
  std::string warnings;
  const auto read = [&](const std::string& type) {
    const std::string words =
        "-model beam -geometry_type line -thickness 1 -material_young 1 -material_density 1 -mass_type "
        "consistent ";
    read_case(
        MPI_COMM_WORLD, "",
        {words_of(words + "-ksp_type " + type), "own_", {}, [&](const std::string& text) { warnings += text; }});
  };
  read("bcgs");
  CHECK(warnings.empty());
  read("cg");
  CHECK_THAT(warnings, Catch::Contains("-own_mass_ksp_type stays") && Catch::Contains("bcgs"));
  for (const char* name : {"-own_ksp_type", "-own_mass_ksp_type"})
    petsc::check(PetscOptionsClearValue(nullptr, name));
}

TEST_CASE("a vector of another structure is refused on every rank") {
  Structure coarse(MPI_COMM_WORLD, problem_of("-geometry_type line -elements 4"));
  Structure fine(MPI_COMM_WORLD, problem_of("-geometry_type line -elements 5"));
  const petsc::Vector u = vector_of(fine);
  CHECK_THROWS_WITH(coarse.tangent(u), Catch::Contains("not one of the structure"));
  CHECK_THROWS_WITH(fine.force(u, 0, u), Catch::Contains("another vector"));
}

}  // namespace
}  // namespace splinedyn::testing
