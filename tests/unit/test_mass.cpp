#include "kernel/integrals.hpp"
#include "mass/l2_projection.hpp"
#include "solvers/dynamics/integrator.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

TEST_CASE("every inverse mass obeys the constraints, and inverts its mass on what they allow") {
  const std::string type =
      GENERATE("petrov_galerkin", "petrov_galerkin -dirichlet replace", "petrov_galerkin_consistent",
               "symmetric_dual", "symmetric_dual -mass_corrections 1", "consistent", "row_sum");
  const std::string supports =
      GENERATE("-elements 41,37 -bc_west symmetry -bc_south symmetry -bc_east clamped -bc_north fix_y",
               "-elements 9,5 -bc_all symmetry -bc_p_type fix_x -bc_p_at 0.8,0.3,0.6");
  CAPTURE(type, supports);
  Fixture fixture("-geometry_type cylinder -geometry_angle 75 -mass_type " + type + " " + supports);
  const space::Space& space = fixture.space();
  mass::Mass& mass = fixture.mass();
  const petsc::Vector f = space.noise(1);
  const petsc::Vector a = inverse_of(mass, f);
  const double size = petsc::norm(a);
  for (const auto* rows : {&fixture.constraints().rows(), &fixture.constraints().implied_rows()}) {
    CHECK(violation(space, *rows, a) < 1e-11 * size);
    CHECK(petsc::norm(inverse_of(mass, some_reaction(space, *rows))) < 1e-10 * size);
  }
  const petsc::Vector momentum = space.make_vector();
  mass.apply(a, momentum);
  CHECK(distance(inverse_of(mass, momentum), a) < 1e-9 * size);
  if (!fixture.scheme().symmetric()) return;
  const petsc::Vector g = space.noise(2);
  CHECK(petsc::dot(g, a) == Approx(petsc::dot(f, inverse_of(mass, g))).margin(1e-9 * size));
  CHECK(petsc::dot(f, a) > 0);
}

TEST_CASE("the dual masses turn a smooth force into its acceleration at the full order") {
  const std::string type = GENERATE("petrov_galerkin", "symmetric_dual");
  const int degree = GENERATE(2, 3, 4);
  CAPTURE(type, degree);
  const kernel::SurfaceField field = [](int, const Point& x) { return Point{std::sin(2 * x.x + x.y), 0, 0}; };
  std::vector<double> errors;
  for (const int elements : {16, 32}) {
    Fixture fixture(fmt::format(
        "-model plate -geometry_type quadrilateral -geometry_corners 0,0,1.2,-0.1,0.8,0.7,0.1,1 -thickness 0.5 "
        "-mass_type {} -degree {} -elements {}",
        type, degree, elements));
    mass::Mass& mass = fixture.mass();
    errors.push_back(kernel::l2_distance(
        fixture.space(), inverse_of(mass, kernel::integrate(fixture.space(), fixture.test(), field)), field)[0]);
  }
  CHECK(std::log2(errors[0] / errors[1]) > degree + 1 - 0.1);
}

TEST_CASE("a free, tumbling panel keeps its energy and its momenta") {
  Fixture fixture(
      "-geometry_type cylinder -geometry_angle 90 -geometry_length 2 -elements 8 -material_young 1e4 "
      "-initial_velocity_x 0.5+1.5*z-2*y -initial_velocity_y 2*x-0.7*z -initial_velocity_z 0.7*y-1.5*x");
  const space::Space& space = fixture.space();
  REQUIRE(fixture.scheme().type == MassType::symmetric_dual);
  const auto coefficients = [&](const kernel::SurfaceField& field) {
    return mass::project(space, {}, field, space.make_vector());
  };
  const petsc::Vector position = coefficients([](int, const Point& x) { return x; });
  const petsc::Vector ones = coefficients([](int, const Point&) { return Point{1, 1, 1}; });
  solvers::Motion motion(fixture);
  const petsc::Vector state = motion.make_state();
  motion.set_initial_velocity(state);
  const auto invariants = [&] {
    const petsc::Read entries(state);
    const petsc::Read x(position);
    const petsc::Read one(ones);
    const solvers::StateView<const double> now(entries);
    std::vector<double> sums(7);
    space.for_each_owned([&](const space::Dof& dof, PetscInt k) {
      const auto other = [&](int shift) {
        return space.index({dof.piece, dof.i, dof.j, (dof.component + shift) % 3}) - space.first_index();
      };
      sums[dof.component] += one[k] * now.q[k];
      sums[3 + dof.component] +=
          (x[other(1)] + now.u[other(1)]) * now.q[other(2)] - (x[other(2)] + now.u[other(2)]) * now.q[other(1)];
    });
    mpi::sum(space.comm(), sums);
    sums[6] = fixture.energies(now.u, {}, model::all_forces).stored + motion.kinetic_energy(now.q);
    return sums;
  };
  std::vector<double> before = invariants();
  const solvers::TimeStepper stepper = solvers::make_time_stepper(space.comm(), {.max_time = 3, .dt = 4e-4}, "");
  solvers::attach(stepper, motion);
  petsc::check(TSSetExactFinalTime(stepper, TS_EXACTFINALTIME_STEPOVER));
  petsc::check(TSSolve(stepper, state));
  std::vector<double> after = invariants();
  CHECK(after.back() == Approx(before.back()).epsilon(1e-6));
  after.pop_back();
  before.pop_back();
  CHECK_THAT(after, Catch::Approx(before).epsilon(1e-9));
}

}  // namespace
}  // namespace splinedyn::testing
