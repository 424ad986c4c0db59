// The installed classes Dynamics, Modes and Statics, against closed forms.
#include <numbers>

#include "splinedyn/solvers.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using petsc::check;
using std::numbers::pi;

// With the material of problem_of, on a length of 1.
constexpr double beam_rigidity = 100 * 0.05 * 0.05 * 0.05 / 12;
constexpr double mass_per_area = 2 * 0.05;

const std::string hinged_beam = "-model beam -geometry_type line -degree 5 -bc_all simply_supported ";
const std::string swinging_beam = hinged_beam + "-initial_displacement sin(pi*x) ";
const std::string strip =
    "-geometry_type rectangle -geometry_size 1,0.1 -material_poisson 0 -elements 12,1 -degree 4,2 ";

const double first_omega = pi * pi * std::sqrt(beam_rigidity / mass_per_area);

template <class Solver>
Point displacement_at(const Structure& structure, const Solver& solver, const Point& at) {
  const petsc::Vector u = vector_of(structure);
  solver.displacement(u);
  return structure.evaluate(u, at);
}

double column(const Record& row, const std::string& name) {
  const auto found = std::ranges::find(row, name, &Record::value_type::first);
  REQUIRE(found != row.end());
  return found->second;
}

TEST_CASE("the modes of a square plate come with all their copies") {
  const std::string mass = GENERATE("consistent", "petrov_galerkin", "symmetric_dual");
  CAPTURE(mass);
  Structure plate(MPI_COMM_WORLD, problem_of("-model plate -geometry_type rectangle -material_poisson 0 -degree 5 "
                                             "-elements 24 -bc_all simply_supported -mass_type " +
                                             mass));
  Modes modes(plate, {.count = 6});
  modes.solve();

  REQUIRE(modes.count() == 6);
  constexpr std::array squares{2, 5, 5, 8, 10, 10};
  for (int k = 0; k < 6; ++k) {
    CHECK(modes.frequency_hz(k) == Approx(squares[k] * first_omega / (2 * pi)).epsilon(1e-6));
    CHECK(modes.residual(k) < 1e-6);
  }

  const petsc::Vector shape = vector_of(plate);
  modes.shape(0, shape);
  CHECK(plate.evaluate(shape, {0.25, 0.25, 0}).z / plate.evaluate(shape, {0.5, 0.5, 0}).z ==
        Approx(0.5).epsilon(1e-6));
  CHECK_THROWS_WITH(modes.eigenvalue(6), Catch::Contains("there is no mode 6"));
}

TEST_CASE("a free shell has six rigid modes, and its highest sets the critical step") {
  Structure tube(MPI_COMM_WORLD, problem_of("-geometry_type cylinder -degree 2 -elements 2,8"));
  Modes modes(tube, {.all = true});
  modes.solve();

  CHECK(std::abs(modes.eigenvalue(5)) < 1e-8 * modes.eigenvalue(6).real());
  const double highest = modes.eigenvalue(modes.count() - 1).real();
  CHECK(tube.critical_step(vector_of(tube)) == Approx(2 / std::sqrt(highest)).epsilon(1e-3));
}

TEST_CASE("a strip under an end load follows the elastica") {
  // For P L^2 / EI = 2, from Mattiasson's table of the elliptic integrals.
  Structure cantilever(
      MPI_COMM_WORLD,
      problem_of(
          strip +
          fmt::format("-thickness 0.005 -bc_west clamped -load_p_type edge -load_p_side east -load_p_force 0,0,{}",
                      2e-3 * beam_rigidity)));
  int rows = 0;
  Statics statics(cantilever, {.steps = 4, .on_row = [&](const Record&) { ++rows; }});
  statics.solve();

  const Point tip = displacement_at(cantilever, statics, {1, 0.05, 0});
  CHECK(tip.z == Approx(0.49346).epsilon(1e-4));
  CHECK(tip.x == Approx(-0.16064).epsilon(1e-4));
  CHECK(statics.load_factor() == 1);
  CHECK(statics.stability_checked());
  CHECK(rows == 5);
}

TEST_CASE("a column has its buckling factor, its peak stress, and a lower frequency under a part of that load") {
  const std::string column = strip + "-thickness 0.005 -bc_west clamped -load_p_type edge -load_p_side east ";
  const double euler = pi * pi / 4 * 1e-3 * beam_rigidity;
  Structure cantilever(MPI_COMM_WORLD, problem_of(column + fmt::format("-load_p_force {},0,0", -0.999 * euler)));

  Buckling buckling(cantilever, 2);
  buckling.solve();
  REQUIRE(buckling.count() == 2);
  CHECK(buckling.factor(0) == Approx(1 / 0.999).epsilon(1e-6));
  CHECK(buckling.factor(1) == Approx(9 / 0.999).epsilon(1e-5));
  const petsc::Vector shape = vector_of(cantilever);
  buckling.shape(0, shape);
  CHECK(cantilever.evaluate(shape, {0.5, 0, 0}).z == Approx(1 - std::cos(pi / 4)).epsilon(1e-5));

  Statics statics(cantilever, {.linear = true});
  statics.solve();
  CHECK(statics.peak_stress()->value == Approx(0.999 * euler / 0.005));
  CHECK(statics.limit_points().empty());

  // Near buckling, the eigenvalue falls with Rayleigh's quotient of the buckling mode.
  Modes modes(cantilever, {.count = 1, .preload = StaticsSettings{.linear = true}});
  modes.solve();
  const double quotient = 1e-3 * beam_rigidity * std::pow(pi / 2, 4) / 2 / (0.01 * (1.5 - 4 / pi));
  CHECK(modes.eigenvalue(0).real() == Approx(1e-3 * quotient).epsilon(1e-3));
}

TEST_CASE("a column stops at Euler's load, and keeps its last equilibrium") {
  const double euler = pi * pi / 4 * 1e-3 * beam_rigidity;
  Structure column(
      MPI_COMM_WORLD,
      problem_of(
          strip +
          fmt::format("-thickness 0.005 -bc_west clamped -load_p_type edge -load_p_side east -load_p_force {},0,0",
                      -euler / 0.73)));
  Statics statics(column);

  const std::optional<Error> error = error_of([&] { statics.solve(); });
  REQUIRE(error);
  CHECK(error->status() == Status::solution_failed);
  CHECK(statics.load_factor() == Approx(0.73).epsilon(2e-3));
}

TEST_CASE("a ball that deflects a beam meets its stiffness") {
  Structure beam(MPI_COMM_WORLD,
                 problem_of(hinged_beam + "-elements 32 -contact_b_type sphere -contact_b_at 0.37,0,0.1 "
                                          "-contact_b_radius 0.1 -contact_b_displacement 0,0,-1e-3"));
  Record last;
  Statics statics(beam, {.steps = 2, .on_row = [&](const Record& row) { last = row; }});
  statics.solve();

  const double stiffness = 3 * beam_rigidity / std::pow(0.37 * 0.63, 2);
  CHECK(column(last, "contact_b_z") == Approx(-1e-3 * stiffness).epsilon(3e-3));
  CHECK(statics.largest_penetration() < 3e-6);
}

TEST_CASE("a bar leaves a wall as fast as it came, after the wave has run to its end and back") {
  Structure bar(MPI_COMM_WORLD, problem_of("-geometry_type line -elements 200 -initial_velocity -0.01 "
                                           "-contact_w_type plane -contact_w_at 0,0,0 -contact_w_normal 1,0,0"));
  const double contact_time = 2 / std::sqrt(100.0 / 2);
  Dynamics run(bar, {.max_time = 2 * contact_time});
  run.solve();

  CHECK(displacement_at(bar, run, {0.5, 0, 0}).x == Approx(0.01 * contact_time).epsilon(0.02));
  CHECK(run.energy_error() < 0.01);
}

TEST_CASE("each stepper swings a beam, under its own prefix") {
  const std::string type = GENERATE("centraldifference", "rk");
  const std::string prefix = type + "_";
  check(PetscOptionsSetValue(nullptr, ("-" + prefix + "ts_type").c_str(), type.c_str()));

  Structure beam(MPI_COMM_WORLD, problem_of(swinging_beam + "-mass_scaling off"));
  Dynamics run(beam, {.max_time = 1}, prefix);
  REQUIRE(petsc::has_type(run.ts(), type.c_str()));
  run.solve();

  const petsc::Vector v = vector_of(beam);
  run.velocity(v);
  CHECK(run.time() == 1);
  CHECK(displacement_at(beam, run, {0.5, 0, 0}).z == Approx(std::cos(first_omega)).epsilon(1e-6));
  CHECK(beam.evaluate(v, {0.5, 0, 0}).z == Approx(-first_omega * std::sin(first_omega)).epsilon(1e-6));
  CHECK_THROWS_WITH(run.solve(), Catch::Contains("solves once"));
}

TEST_CASE("the user's monitors are called, and what is set on the TS counts") {
  Structure beam(MPI_COMM_WORLD, problem_of(swinging_beam));
  int calls = 0;
  const auto called_by = [&](auto& solver) {
    calls = 0;
    solver.solve();
    return calls;
  };
  static constexpr auto count = [](void* context) {
    ++*static_cast<int*>(context);
    return petsc::success;
  };

  Dynamics run(beam, {});
  check(TSSetMaxSteps(run.ts(), 7));
  check(TSSetTimeStep(run.ts(), 1e-6));
  check(TSMonitorSet(
      run.ts(), [](TS, PetscInt, PetscReal, Vec, void* context) { return count(context); }, &calls, nullptr));
  CHECK(called_by(run) == 8);
  CHECK(run.time() == Approx(7e-6));

  Structure shell(MPI_COMM_WORLD, problem_of(strip + "-bc_west clamped -load_q_type pressure -load_q_force 1e-3"));
  Statics statics(shell);
  check(SNESMonitorSet(
      statics.snes(), [](SNES, PetscInt, PetscReal, void* context) { return count(context); }, &calls, nullptr));
  CHECK(called_by(statics) > 0);

  Structure plate(MPI_COMM_WORLD,
                  problem_of("-model plate -geometry_type rectangle -elements 24 -bc_all clamped"));
  Modes modes(plate, {.count = 1});
  const auto monitor = [](EPS, PetscInt, PetscInt, PetscScalar*, PetscScalar*, PetscReal*, PetscInt,
                          void* context) { return count(context); };
  check(EPSMonitorSet(modes.eps(), monitor, &calls, nullptr));
  CHECK(called_by(modes) > 0);
}

TEST_CASE("a function of the TS cannot change its clock") {
  Structure beam(MPI_COMM_WORLD, problem_of(swinging_beam));
  using Meddling = PetscErrorCode (*)(TS);
  const std::array<Meddling, 3> meddlings{[](TS ts) { return TSSetTimeStep(ts, 1e-5); },
                                          [](TS ts) { return TSSetMaxTime(ts, 0.1); },
                                          [](TS ts) { return TSSetTime(ts, 0.5); }};
  for (const Meddling meddle : meddlings) {
    Dynamics run(beam, {.max_time = 1});
    check(TSSetPostStep(run.ts(), meddle));
    CHECK_THROWS_WITH(run.solve(), Catch::Contains("was changed during the run"));
  }
}

TEST_CASE("a function of the user's that is not finite is named") {
  Problem problem = problem_of(hinged_beam +
                               "-load_q_type area -load_q_force 1e-3 -contact_c_type plane "
                               "-contact_c_at 0,0,1e-3 -contact_c_normal 0,0,-1");
  const Amplitude broken{[](double t) { return t > 0.1 ? std::nan("") : 0; }};

  SECTION("a path") {
    problem.contacts[0].path = {broken, broken, broken};
    Structure beam(MPI_COMM_WORLD, problem);
    CHECK_THROWS_WITH(Statics(beam).solve(), Catch::Contains("contact_c_path") && Catch::Contains("not finite"));
  }
  SECTION("an amplitude") {
    problem.loads[0].amplitude = broken;
    Structure beam(MPI_COMM_WORLD, problem);
    CHECK_THROWS_WITH(Dynamics(beam, {.max_time = 1}).solve(), Catch::Contains("load_q_amplitude"));
  }
  SECTION("a field") {
    problem.initial_velocity = [](const Point&, double) { return Point{0, 0, std::nan("")}; };
    Structure beam(MPI_COMM_WORLD, problem);
    CHECK_THROWS_WITH(Dynamics(beam, {.max_time = 1}).solve(), Catch::Contains("initial_velocity"));
  }
}

TEST_CASE("after statics and modes the structure has its true time, and its plastic strains") {
  Structure sheet(MPI_COMM_WORLD,
                  problem_of(strip + "-material_yield 1 -material_hardening 20 -bc_west clamped "
                                     "-load_p_type edge -load_p_side east -load_p_force 0.06,0,0 "
                                     "-load_p_amplitude t^2"),
                  "", ignore);
  const petsc::Vector u = vector_of(sheet);
  const petsc::Vector rest = vector_of(sheet);
  const auto force = [&](Vec at, double time) {
    petsc::Vector f = vector_of(sheet);
    sheet.force(at, time, f);
    return f;
  };
  const petsc::Vector load = force(rest, 1);

  Statics preload(sheet, {.linear = true});
  preload.solve();
  preload.displacement(u);
  const Modes modes(sheet);
  CHECK(distance(petsc::combination(1, force(u, 2), -1, force(u, 0)), petsc::combination(4, load, 0, load)) <
        1e-14);
  CHECK(petsc::norm(force(rest, 0)) > 0.1 * petsc::norm(load));
}

TEST_CASE("an interval of the EPS is refused") {
  Structure beam(MPI_COMM_WORLD, problem_of(hinged_beam));
  Modes modes(beam);
  check(EPSSetInterval(modes.eps(), 0, 100));
  check(EPSSetWhichEigenpairs(modes.eps(), EPS_ALL));
  CHECK_THROWS_WITH(modes.solve(), Catch::Contains("spectrum slicing"));
}

TEST_CASE("a look at the structure from within a run changes nothing") {
  const Problem problem = problem_of(
      strip +
      "-bc_west clamped -material_yield 0.05 -load_p_type pressure -load_p_force -0.01 -load_p_amplitude t "
      "-contact_f_type plane -contact_f_at 0,0,-0.02 -contact_f_normal 0,0,1 -contact_f_friction 0.3");
  const auto last_row = [&](bool looks) {
    Structure structure(MPI_COMM_WORLD, problem, "", ignore);
    const petsc::Vector other = vector_of(structure, [](const Point& x, double) {
      return Point{0, 0, -x.x * x.x};
    });
    Record last;
    const RowHandler on_row = [&](const Record& row) {
      last = row;
      if (!looks) return;
      structure.force(other, 5, vector_of(structure));
      structure.stored_energy(other, 5);
      structure.tangent(other, 5);
      CHECK_THROWS_WITH(structure.reset(), Catch::Contains("a solver is at work"));
    };
    Dynamics run(structure, {.max_time = 2, .rows = 10, .on_row = on_row});
    run.solve();
    last.emplace_back("penetration", run.largest_penetration());
    return last;
  };

  const Record plain = last_row(false);
  REQUIRE(column(plain, "friction_work") > 0);
  CHECK(last_row(true) == plain);
}

TEST_CASE("each group of ranks solves a problem of its own") {
  const int colour = mpi::rank_of(MPI_COMM_WORLD) % 2;
  const mpi::Group group(MPI_COMM_WORLD, colour);
  Problem problem = problem_of(swinging_beam + "-load_q_type area -load_q_force 1");
  problem.patches[0].section.young *= 1 + 3 * colour;
  Structure beam(group.get(), problem);

  Modes modes(beam);
  modes.solve();
  CHECK(modes.frequency_hz(0) == Approx((1 + colour) * first_omega / (2 * pi)).epsilon(1e-8));

  Statics statics(beam);
  statics.solve();
  CHECK(displacement_at(beam, statics, {0.5, 0, 0}).z ==
        Approx(5 / (384 * beam_rigidity * (1 + 3 * colour))).epsilon(1e-8));

  Dynamics run(beam, {.max_steps = 10 + 300 * colour});
  run.solve();
  CHECK(run.steps() == 10 + 300 * colour);
}

TEST_CASE("an exception of the user's passes through PETSc, and leaves the structure usable") {
  Structure beam(MPI_COMM_WORLD, problem_of(swinging_beam));
  const RowHandler on_row = [](const Record& row) {
    if (column(row, "time") > 0) throw std::logic_error("enough");
  };
  CHECK_THROWS_AS(Dynamics(beam, {.max_time = 1, .on_row = on_row}).solve(), std::logic_error);

  Dynamics run(beam, {.max_steps = 3});
  run.solve();
  CHECK(run.steps() == 3);
}

}  // namespace
}  // namespace splinedyn::testing
