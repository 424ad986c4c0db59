#include "analysis/contacts.hpp"
#include "analysis/loads.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using petsc::check;

/// A patch of a sphere about (1, 0, 0), and obstacles that dip into it between the fixed springs, or over many.
const std::string dome = "-geometry_type sphere -geometry_angle 60 -geometry_latitudes -25,35 -elements 3 ";
const std::string beam = "-model beam -geometry_type line -elements 3 ";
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
    beam + "-contact_a_type sphere -contact_a_at 0.41,0,0.045 -contact_a_radius 0.05"};

struct Pressed {
  explicit Pressed(const std::string& options)
      : fixture(options),
        structure(fixture.model()),
        mass(fixture.space(), fixture.model().constraints(), fixture.model().scheme(), false),
        contacts(fixture.model(), structure, mass, false) {}

  Fixture fixture;
  analysis::Structure structure;
  operators::Mass mass;
  analysis::Contacts contacts;
};

/// The error of a tangent along a direction, against central differences of its force.
template <class Force>
double tangent_error(const space::Space& space, const petsc::Triplets& tangent, Vec u, Vec direction,
                     const Force& force) {
  constexpr double h = 1e-5;
  const petsc::Vector change = petsc::zero_like(u);
  check(
      MatMult(petsc::assemble(space.comm(), space.local_size(), space.local_size(), tangent), direction, change));
  check(VecScale(change, 2 * h));
  REQUIRE(petsc::norm(change) > 0);
  return distance(change, shifted(force(shifted(u, h, direction)), -1, force(shifted(u, -h, direction)))) /
         petsc::norm(change);
}

TEST_CASE("the force of contact is the gradient of its energy, and the tangent that of the force") {
  const std::string options = GENERATE(from_range(obstacles));
  const std::string friction = GENERATE("0", "0.05", "3");
  CAPTURE(options, friction);
  Pressed model(options + " -contact_a_friction " + friction);
  const space::Space& space = model.fixture.space();
  const petsc::Vector u = scaled_noise(space, 1, 0.002);
  const petsc::Vector direction = scaled_noise(space, 2, 0.002);
  force_of(model.contacts, space.make_vector(), Update::commit);

  if (friction == "0" && model.fixture.model().test() == space::Test::galerkin) {
    constexpr double h = 1e-4;
    const auto energy = [&](double step) {
      return mpi::sum(space.comm(),
                      model.contacts.energies(petsc::Read(shifted(u, step, direction)).data(), 0).stored);
    };
    REQUIRE(energy(0) > 0);
    CHECK(petsc::dot(force_of(model.contacts, u), direction) ==
          Approx((energy(h) - energy(-h)) / (2 * h)).epsilon(1e-6));
  }

  petsc::Triplets tangent;
  model.contacts.add_tangent(petsc::Read(u).data(), {}, 1, tangent);
  CHECK(tangent_error(space, tangent, u, direction, [&](Vec x) { return force_of(model.contacts, x); }) < 1e-5);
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
    const Fixture fixture(dome);
    operators::ContactTerm term(fixture.space(), {physics::Obstacle::Shape::sphere, centre, {}, radius}, {},
                                space::Test::galerkin);
    term.penalty() = {1, 1};
    const operators::ContactTerm::Totals totals = term.totals(petsc::Read(fixture.space().make_vector()).data());
    CHECK(mpi::max(MPI_COMM_WORLD, totals.depth) == Approx(depth).epsilon(1e-3));
    CHECK(mpi::sum(MPI_COMM_WORLD, totals.pressing) > 0);
  }
}

TEST_CASE("the tangent of a pressure is the derivative of its force") {
  const std::string mass = GENERATE("symmetric_dual", "petrov_galerkin");
  const Fixture fixture("-geometry_type disc -elements 3 -load_p_type pressure -load_p_force 7 -mass_type " + mass,
                        {warped_net()});
  const space::Space& space = fixture.space();
  analysis::Loads loads(fixture.model(), false, false, ignore);
  const petsc::Vector u = scaled_noise(space, 1, 0.05);

  petsc::Triplets tangent;
  loads.add_tangent(petsc::Read(u).data(), 0, 1, tangent);
  const auto force = [&](Vec x) {
    petsc::Vector f = petsc::zero_like(x);
    loads.add_force(petsc::Read(x).data(), 0, petsc::Write(f).data());
    return f;
  };
  CHECK(tangent_error(space, tangent, u, scaled_noise(space, 2, 0.05), force) < 1e-8);
}

}  // namespace
}  // namespace splinedyn::testing
