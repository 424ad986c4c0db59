#include <numbers>

#include "geometry/curve_fit.hpp"
#include "model/critical_step.hpp"
#include "space/cut_mesh.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using geometry::Parameter;

geometry::Loop polygon_of(const std::vector<Parameter>& corners) {
  geometry::Loop loop;
  for (std::size_t k = 0; k < corners.size(); ++k)
    loop.push_back(geometry::straight_curve(corners[k], corners[(k + 1) % corners.size()]));
  return loop;
}

/// Clockwise, as a hole is.
geometry::Loop circle_of(const Parameter& centre, double radius) {
  const auto at = [&](double t) {
    const double angle = 2 * std::numbers::pi * t;
    return Parameter{centre[0] + radius * std::cos(angle), centre[1] - radius * std::sin(angle)};
  };
  return {geometry::fit_curve(at, 1e-12)};
}

/// Two faces of a warped patch, which meet along an oblique line. One has a hole, and the other a slot.
std::vector<Nurbs> warped_faces() {
  const std::vector<std::vector<geometry::Loop>> loops{
      {polygon_of({{0, 0}, {0.6, 0}, {0.45, 1}, {0, 1}}), circle_of({0.25, 0.4}, 0.12)},
      {polygon_of({{0.6, 0}, {1, 0}, {1, 0.5}, {0.65, 0.5}, {0.65, 0.51}, {1, 0.51}, {1, 1}, {0.45, 1}})}};
  std::vector<Nurbs> nets(2, warped_net());
  for (int k = 0; k < 2; ++k)
    nets[k].trimming = std::make_shared<geometry::Trimming>(geometry::Trimming{loops[k]});
  return nets;
}

/// The sum of a force or a momentum, and of its moment about the origin.
std::array<double, 6> resultants(const space::Space& space, Vec u, Vec f) {
  std::map<space::Dof, std::array<Point, 2>> nodes;  // the position and the force
  space.for_each_owned([&](const space::Dof& dof, PetscInt k) {
    const space::PieceSpace& piece = space.piece(dof.piece);
    if (piece.cut()->is_idle({dof.i, dof.j})) return;
    auto& [x, force] = nodes[{dof.piece, dof.i, dof.j, 0}];
    x[dof.component] = piece.control_point({dof.i, dof.j})[dof.component] + petsc::Read(u)[k];
    force[dof.component] = petsc::Read(f)[k];
  });
  std::array<double, 6> sums{};
  for (const auto& [dof, node] : nodes) {
    for (int c = 0; c < 3; ++c) {
      sums[c] += node[1][c];
      sums[3 + c] += cross(node[0], node[1])[c];
    }
  }
  mpi::sum(space.comm(), sums);
  return sums;
}

TEST_CASE("cut cells integrate polynomials with few positive weights", "[faces]") {
  constexpr int degree = 6;
  Random random(3);
  for (int trial = 0; trial < 12; ++trial) {
    // The first circle touches grid lines, and passes through corners of elements.
    const double radius = trial == 0 ? 0.25 : 0.16 + 0.15 * random();
    const Parameter centre =
        trial == 0 ? Parameter{0.5, 0.5} : Parameter{0.5 + 0.1 * random(), 0.5 + 0.1 * random()};
    const std::vector<double> lines = spline::Basis::uniform(1, trial == 0 ? 20 : trial).breaks();
    const geometry::Region disc({circle_of(centre, radius)});

    double area = 0;
    double moment = 0;
    for (geometry::Cell& cell : cut_into_cells(disc, {lines, lines})) {
      if (cell.slabs.empty()) cell.slabs = {geometry::whole_slab({lines, lines}, cell.element)};
      const space::CellPoints points = space::positive_rule(cell.slabs, degree);
      REQUIRE(std::ssize(points) <= space::polynomials_of(degree));
      for (const auto& [at, weight] : points) {
        REQUIRE(weight > 0);
        area += weight;
        moment += weight * std::pow(std::hypot(at[0] - centre[0], at[1] - centre[1]) / radius, degree);
      }
    }
    CHECK(area == Approx(std::numbers::pi * radius * radius).epsilon(1e-7));
    CHECK(moment == Approx(area / 4).epsilon(1e-6));
  }
}

TEST_CASE("the force of faces is a gradient, and conserves both momenta", "[faces]") {
  Fixture fixture("-geometry_type rectangle -model shell -elements 6 -thickness 0.02 -mass_scaling " +
                      std::string(GENERATE("on", "off")),
                  warped_faces());
  const space::Space& space = fixture.space();
  REQUIRE(space.grids()[1].spare_rows > 0);
  const petsc::Vector u = scaled_noise(space, 1, 0.003);
  const petsc::Vector direction = scaled_noise(space, 2, 1);
  const petsc::Vector f = space.make_vector();
  fixture.add_force(petsc::Read(u).data(), {}, petsc::Write(f).data(), model::internal_forces);
  CHECK(energy_slope(fixture, model::internal_forces, u, direction, 1e-7) ==
        Approx(-petsc::dot(f, direction)).epsilon(1e-6));
  CHECK(tangent_error(fixture, model::internal_forces, u, direction, 1e-7) < 1e-6);

  const double scale = petsc::norm(f);
  for (const double sum : resultants(space, u, f)) CHECK(std::abs(sum) < 1e-11 * scale);
}

TEST_CASE("tumbling faces keep both momenta under the lumped mass", "[faces]") {
  Fixture fixture("-geometry_type rectangle -model shell -elements 30 -thickness 0.01", warped_faces(),
                  {.method = model::Method{Quadrature::lean, true, true}});
  const space::Space& space = fixture.space();
  const petsc::Vector u = space.make_vector();
  const petsc::Vector momentum = space.make_vector();
  const auto spin = [](const Point& x, double) { return cross(Point{0.3, 0.1, 0.5}, x) + Point{0.1, 0, 0}; };
  fixture.mass().apply(fixture.project_freely(spin), momentum);
  const std::array<double, 6> first = resultants(space, u, momentum);

  const double dt =
      1.6 /
      std::sqrt(model::StiffnessProbe(fixture, fixture.mass(), u).largest_eigenvalue(model::Accuracy::rough));
  for (int step = 0; step < 200; ++step) {
    petsc::check(VecAXPY(u, dt, inverse_of(fixture.mass(), momentum)));
    petsc::check(VecAXPY(momentum, -dt, fixture.resistance(u, model::internal_forces)));
  }
  REQUIRE(petsc::largest_entry(u) > 0.1);
  const std::array<double, 6> last = resultants(space, u, momentum);
  for (int k = 0; k < 6; ++k) CHECK(last[k] == Approx(first[k]).epsilon(1e-10));
}

TEST_CASE("the lumped mass of faces is symmetric, positive, and exact for a uniform acceleration", "[faces]") {
  const std::string model = GENERATE("-model shell -degree 3", "-model shell -degree 4");
  const bool is_held = GENERATE(false, true);
  const std::string support = is_held ? " -geometry_fit on -bc_a_type clamped -bc_a_edge 0,3" : "";
  Fixture fixture("-geometry_type rectangle -elements 44 -thickness 0.002 " + model + support, warped_faces());
  const space::Space& space = fixture.space();
  mass::Mass& lumped = fixture.mass({Quadrature::lean, true, true});
  mass::Mass& exact = fixture.mass({Quadrature::lean, true, false});

  const petsc::Vector f = space.make_vector();
  const petsc::Vector g = space.make_vector();
  exact.apply(space.noise(1), f);
  exact.apply(space.noise(2), g);
  const petsc::Vector a = inverse_of(lumped, f);
  const petsc::Vector b = inverse_of(lumped, g);
  REQUIRE(distance(a, inverse_of(exact, f)) > 1e-4 * petsc::norm(a));
  CHECK(petsc::dot(f, a) > 0);
  CHECK(std::abs(petsc::dot(g, a) - petsc::dot(f, b)) < 1e-10 * petsc::dot(f, a));
  CHECK(violation(space, fixture.constraints().rows(), a) < 1e-10 * petsc::norm(a));

  const petsc::Vector momentum = space.make_vector();
  lumped.apply(a, momentum);
  CHECK(distance(inverse_of(lumped, momentum), a) < 1e-8 * petsc::norm(a));
  if (is_held) return;

  const petsc::Vector shift = space.make_vector();
  space.for_each_owned([&](const space::Dof& dof, PetscInt k) {
    if (!space.piece(dof.piece).cut()->is_idle({dof.i, dof.j})) petsc::Write{shift}[k] = 1 + dof.component;
  });
  exact.apply(shift, momentum);
  CHECK(distance(inverse_of(lumped, momentum), shift) < 1e-8 * petsc::norm(shift));
}

}  // namespace
}  // namespace splinedyn::testing
