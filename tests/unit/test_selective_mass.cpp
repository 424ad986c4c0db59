#include "kernel/integrals.hpp"
#include "model/critical_step.hpp"
#include "spline/gramian.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

const std::string dome = "-geometry_type sphere -geometry_latitudes 0,90 -thickness 0.02 ";

spline::Basis uneven_basis(Random& random) {
  const int degree = random.integer(2, 5);
  const int elements = random.integer(6, 30);
  std::vector<double> interior;
  for (int k = 1; k < elements; ++k) interior.push_back((k + 0.1 * random()) / elements);
  if (degree > 2 && elements > 8) interior.insert(interior.begin() + elements / 2, interior[elements / 2]);
  return spline::Basis::open(degree, 0, interior, 1);
}

TEST_CASE("an endless row has the eigenvalues of its symbols", "[serial]") {
  // For linear splines the two stencils are (-1, 2, -1) and (-1, 8, -1) / 6.
  CHECK(spline::endless_eigenvalues(1)[0] == Approx(4 * 10.0 / 6));
  CHECK(2 / std::sqrt(spline::endless_eigenvalues(3)[0]) == Approx(1.10).epsilon(0.005));
}

TEST_CASE("the mass of the outliers is positive, spares linear functions, and cures them", "[serial]") {
  Random random(GENERATE(range(0, 30)));
  const spline::Basis basis = uneven_basis(random);
  CAPTURE(basis.degree(), basis.elements());
  const spline::OutlierMass outliers(basis, {}, {false, false});

  std::vector<spline::OutlierMass::Cure> cures;
  for (int z = 0; z < std::ssize(outliers.zones()); ++z) {
    cures.push_back(outliers.cure(z, {1.2, 1e9}));
    CHECK(cures.back().excess[0] < 2);
  }
  const spline::Band inverse = outliers.inverse_with(cures);
  CHECK(spline::BandSolver(inverse).positive());

  const spline::Band identity = inverse * spline::gramian(basis);
  for (int i = 0; i < basis.size(); ++i) {
    double image = 0;
    for (int j = 0; j < basis.size(); ++j) image += identity(i, j) * (1 + basis.greville(j));
    CHECK(image == Approx(1 + basis.greville(i)).epsilon(1e-10));
  }
}

TEST_CASE("a scaled mass is symmetric and positive, obeys the constraints, and has its inverse") {
  const std::string model = GENERATE(
      as<std::string>{}, "-geometry_type rectangle -elements 19,9 -bc_west clamped -bc_south symmetry",
      "-geometry_type cylinder -geometry_angle 360 -elements 5,24 -bc_west clamped",
      "-geometry_type quadrilateral -geometry_corners 0,0,1.2,-0.1,0.8,0.7,0.1,1 -elements 9 -bc_west fix_xz",
      "-geometry_type rectangle -geometry_size 1,0.02 -thickness 0.002 -elements 9",
      "-model plate -geometry_type disc -elements 11 -degree 4", dome + "-elements 16,7 -bc_all clamped");
  CAPTURE(model);
  Fixture fixture(model + " -mass_scaling on");
  const space::Space& space = fixture.space();
  mass::Mass& mass = fixture.mass();
  REQUIRE(mass.weighted_elements() > 0);

  const petsc::Vector f = space.noise(1);
  const petsc::Vector g = space.noise(2);
  const petsc::Vector a = inverse_of(mass, f);
  const double size = petsc::norm(a);
  CHECK(petsc::dot(g, a) == Approx(petsc::dot(f, inverse_of(mass, g))).margin(1e-8 * size));
  CHECK(petsc::dot(f, a) > 0);

  CHECK(violation(space, fixture.constraints().rows(), a) < 1e-10 * size);

  const petsc::Vector momentum = space.make_vector();
  mass.apply(a, momentum);
  CHECK(distance(inverse_of(mass, momentum), a) < 1e-7 * size);
}

TEST_CASE("a body with mass at its edges falls as one") {
  const std::string shape =
      GENERATE(as<std::string>{}, "-geometry_type cylinder -geometry_angle 360 -elements 5,24",
               "-geometry_type quadrilateral -geometry_corners 0,0,1.2,-0.1,0.8,0.7,0.1,1",
               "-geometry_type sphere -degree 4 -elements 6");
  CAPTURE(shape);
  Fixture fixture(shape + " -mass_scaling on -load_g_type gravity -load_g_force 1,2,3");
  const petsc::Vector rest = fixture.space().make_vector();
  const petsc::Vector a = inverse_of(fixture.mass(), fixture.resistance(rest, model::applied_loads));

  const auto [miss, size] = kernel::l2_distance(fixture.space(), a, [](int, const Point&) {
    return Point{-1, -2, -3};
  });
  CHECK(miss < 1e-10 * size);
}

TEST_CASE("no translation feels the mass of a pole, and no rigid motion its springs") {
  Fixture fixture(dome + "-elements 32,9 -thickness 0.1 -mass_scaling on");
  const std::vector<mass::LocalMass>& locals = fixture.mass().locals();
  REQUIRE(std::ranges::any_of(locals, [](const mass::LocalMass& local) { return local.springs.cols() > 0; }));

  const auto field = [&](const FieldFunction& function) {
    return fixture.project(function, fixture.space().make_vector());
  };
  const petsc::Vector shift = field([](const Point&, double) { return Point{1, 2, 3}; });
  CHECK(fixture.mass().local_kinetic_energy(shift) < 1e-12 * fixture.total_mass());

  const petsc::Vector quarter_turn = field([](const Point& x, double) { return Point{x.x, -x.z, x.y} - x; });
  const petsc::Vector bent = field([](const Point& x, double) { return Point{0, 0, 0.01 * x.x * x.x}; });
  const auto energy = [&](Vec u) {
    return fixture.energies(petsc::Read(u).data(), {}, model::internal_forces).stored;
  };
  CHECK(energy(quarter_turn) < 1e-10 * energy(bent));
}

TEST_CASE("free, held and joined edges leave most of the step of an endless grid") {
  const int degree = GENERATE(3, 4);
  const double thickness = GENERATE(0.001, 0.03);
  const std::string edges = GENERATE("free", "clamped", "symmetry", "joined");
  CAPTURE(degree, thickness, edges);

  std::vector<Nurbs> nets;
  if (edges == "joined")
    nets = {Geometry::rectangle(1, 1).patches[0], Geometry::quadrilateral({1, 0, 2, 0, 2, 1, 1, 1}).patches[0]};
  Fixture fixture(fmt::format("-geometry_type rectangle -mass_scaling on -degree {} -thickness {} -bc_all {}",
                              degree, thickness, nets.empty() ? edges : "free"),
                  nets);
  model::StiffnessProbe probe(fixture, fixture.mass(), fixture.space().make_vector());

  // In plane stress, the shortest wave along one axis is also sheared along the other.
  const double endless = (1 + 0.35) * spline::endless_eigenvalues(degree)[0] * 100 / 2 / (1 - 0.3 * 0.3) * 16 * 16;
  CHECK(std::sqrt(endless / probe.largest_eigenvalue(model::Accuracy::fine)) > 0.75);
}

TEST_CASE("smooth arcs are the same surface, with fewer joints") {
  const double angle = GENERATE(180, 270, 360);
  const std::string tube = fmt::format("-geometry_type cylinder -geometry_angle {} ", angle);
  const model::CheckedProblem smooth(problem_of(tube), ignore, {.smooth_arcs = true});
  const model::CheckedProblem cut(problem_of(tube), ignore);
  CHECK(smooth.surface.interfaces.size() == (angle == 360 ? 2 : 0));
  CHECK(cut.surface.pieces.size() == static_cast<std::size_t>(angle / 90));

  Random random(1);
  for (int sample = 0; sample < 20; ++sample) {
    const double along = random(0, 1);
    const double around = random(0, 1);
    const auto position = [&](const geometry::Surface& surface) {
      const double place = around * static_cast<double>(surface.pieces.size());
      return surface.pieces[static_cast<std::size_t>(place)].mapping.position({along, place - std::floor(place)});
    };
    CHECK(norm(position(smooth.surface) - position(cut.surface)) < 1e-14);
  }
}

}  // namespace
}  // namespace splinedyn::testing
