#include "support.hpp"

namespace splinedyn::testing {
namespace {

using model::contact_forces;

/// A patch of a sphere about (1, 0, 0), and obstacles that dip into it between the fixed springs, or over many.
const std::string dome = "-geometry_type sphere -geometry_angle 60 -geometry_latitudes -25,35 -elements 3 ";
const std::string coarse_beam = "-model beam -geometry_type line -elements 3 ";
const std::string square_plate = "-geometry_type rectangle -elements 3 -model plate ";
const std::vector<std::string> obstacles{
    dome + "-contact_a_type sphere -contact_a_at 0.93,0.57,0.16 -contact_a_radius 0.11",
    dome +
        "-contact_a_type cylinder -contact_a_at 0.93,0.57,0.16 -contact_a_axis -0.5,0.8,0.3 -contact_a_radius "
        "0.11",
    dome + "-contact_a_type plane -contact_a_at 0.85,0.52,0.04 -contact_a_normal -0.85,-0.52,-0.04",
    dome + "-contact_a_type plane -contact_a_at 0.8,0.5,0 -contact_a_normal -0.85,-0.52,-0.04 -space bspline",
    dome + "-contact_a_type sphere -contact_a_at 0.93,0.57,0.16 -contact_a_radius 0.11 -mass_type petrov_galerkin",
    square_plate + "-contact_a_type sphere -contact_a_at 0.41,0.27,0.045 -contact_a_radius 0.05",
    coarse_beam + "-contact_a_type sphere -contact_a_at 0.41,0,0.045 -contact_a_radius 0.05"};

TEST_CASE("the force of contact is the gradient of its energy, and the tangent that of the force") {
  const std::string options = GENERATE(from_range(obstacles));
  const std::string friction = GENERATE("0", "0.05", "3");
  CAPTURE(options, friction);
  Fixture fixture(options + " -contact_a_friction " + friction);
  const space::Space& space = fixture.space();
  const petsc::Vector u = scaled_noise(space, 1, 0.002);
  const petsc::Vector direction = scaled_noise(space, 2, 0.002);
  fixture.resistance(space.make_vector(), contact_forces, Update::commit);

  if (friction == "0" && fixture.test() == space::Test::galerkin) {
    REQUIRE(fixture.energies(petsc::Read(u).data(), {}, contact_forces).stored > 0);
    CHECK(petsc::dot(fixture.resistance(u, contact_forces), direction) ==
          Approx(energy_slope(fixture, contact_forces, u, direction, 1e-4)).epsilon(1e-6));
  }
  CHECK(tangent_error(fixture, contact_forces, u, direction, 1e-5) < 1e-5);
}

TEST_CASE("a small ball is felt wherever it touches, at its true depth") {
  Random random(11);
  for (int k = 0; k < 25; ++k) {
    const double radius = std::pow(10.0, random(-2.5, 0));
    const double depth = radius * std::pow(10.0, random(-6, -1));
    const double longitude = random(0.01, 1.03);
    const double latitude = random(-0.42, 0.6);
    const Point centre =
        (1 + radius - depth) * Point{std::cos(longitude) * std::cos(latitude),
                                     std::sin(longitude) * std::cos(latitude), std::sin(latitude)};
    CAPTURE(k, radius, depth);
    const model::Discretization fixture(MPI_COMM_WORLD, problem_of(dome), {.warn = ignore});
    terms::ContactTerm term(fixture.space(), {physics::Obstacle::Shape::sphere, centre, {}, radius}, {0.0}, {},
                            space::Test::galerkin);
    term.penalty() = {1, 1};
    const terms::ContactTerm::Totals totals = term.totals(petsc::Read(fixture.space().make_vector()).data());
    CHECK(mpi::max(MPI_COMM_WORLD, totals.depth) == Approx(depth).epsilon(1e-3));
    CHECK(mpi::sum(MPI_COMM_WORLD, totals.pressing) > 0);
  }
}

TEST_CASE("the tangent of a pressure is the derivative of its force") {
  const std::string mass = GENERATE("symmetric_dual", "petrov_galerkin");
  Fixture fixture("-geometry_type disc -elements 3 -load_p_type pressure -load_p_force 7 -mass_type " + mass,
                  {warped_net()});
  const space::Space& space = fixture.space();
  const petsc::Vector u = scaled_noise(space, 1, 0.05);
  CHECK(tangent_error(fixture, model::applied_loads, u, scaled_noise(space, 2, 0.05), 1e-5) < 1e-8);
}

}  // namespace
}  // namespace splinedyn::testing
