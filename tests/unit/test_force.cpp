#include "core/jet_algebra.hpp"
#include "geometry/shapes.hpp"
#include "kernel/integrals.hpp"
#include "mass/l2_projection.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using model::internal_forces;

/// The textbook shell: the variations of strain and curvature, one function at a time. It shares no code with the
/// law.
class TextbookShell {
 public:
  TextbookShell(const Jet<Point>& x, const Jet<Point>& d, const Section& s) : y_(x + d) {
    const Point normal = unit(cross(x.u, x.v));
    const double area = norm(cross(x.u, x.v));
    const double g[2][2] = {{dot(x.v, x.v) / (area * area), -dot(x.u, x.v) / (area * area)},
                            {-dot(x.u, x.v) / (area * area), dot(x.u, x.u) / (area * area)}};
    for (int ab = 0; ab < 4; ++ab) {
      for (int cd = 0; cd < 4; ++cd) {
        const int a = ab / 2, b = ab % 2, c = cd / 2, e = cd % 2;
        const double modulus =
            area * s.young * s.thickness / (1 - s.poisson * s.poisson) *
            (s.poisson * g[a][b] * g[c][e] + (1 - s.poisson) / 2 * (g[a][c] * g[b][e] + g[a][e] * g[b][c]));
        force_[a][b] +=
            modulus * (dot(entry(y_, 1 + c), entry(y_, 1 + e)) - dot(entry(x, 1 + c), entry(x, 1 + e))) / 2;
        moment_[a][b] += modulus * s.thickness * s.thickness / 12 *
                         (dot(entry(x, 3 + c + e), normal) - dot(entry(y_, 3 + c + e), unit(cross(y_.u, y_.v))));
      }
    }
  }

  double work_on(const Jet<Point>& w) const {
    const Point normal = unit(cross(y_.u, y_.v));
    const Point growth = 1 / norm(cross(y_.u, y_.v)) * (cross(w.u, y_.v) + cross(y_.u, w.v));
    const Point turn = growth - dot(growth, normal) * normal;
    double sum = 0;
    for (int a = 0; a < 2; ++a)
      for (int b = 0; b < 2; ++b)
        sum += force_[a][b] * dot(entry(y_, 1 + a), entry(w, 1 + b)) -
               moment_[a][b] * (dot(entry(w, 3 + a + b), normal) + dot(entry(y_, 3 + a + b), turn));
    return sum;
  }

 private:
  Jet<Point> y_;
  double force_[2][2] = {};
  double moment_[2][2] = {};
};

Jet<Point> along_axis(const Jet<double>& function, int c) {
  Jet<Point> field{};
  for (int e = 0; e < jet_size; ++e) entry(field, e)[c] = entry(function, e);
  return field;
}

/// Every rank does the whole of it.
petsc::Vector plain_element_loop(const Fixture& fixture, Vec u) {
  const space::Space& space = fixture.space();
  const space::PieceSpace& piece = space.piece(0);
  std::vector<double> all(space.size());
  std::vector<double> f(space.size());
  std::copy_n(petsc::Read(u).data(), space.local_size(), all.begin() + space.first_index());
  mpi::sum(space.comm(), all);
  const auto rule = [&](int d) {
    return spline::composite(spline::gauss(piece.basis(d).degree() + 1), piece.basis(d).breaks());
  };
  for (const spline::Node& v : rule(1)) {
    for (const spline::Node& node : rule(0)) {
      const std::vector<space::Function> functions = piece.functions({node.at, v.at}, fixture.test());
      Jet<Point> d{};
      for (const space::Function& b : functions)
        for (int c = 0; c < 3; ++c) d = d + scaled(all[space.index({0, b.i, b.j, c})], along_axis(b.trial, c));
      const TextbookShell shell(piece.geometry().jet({node.at, v.at}), d, fixture.problem().patches[0].section);
      for (const space::Function& b : functions)
        for (int c = 0; c < 3; ++c)
          f[space.index({0, b.i, b.j, c})] += node.weight * v.weight * shell.work_on(along_axis(b.test, c));
    }
  }
  petsc::Vector result = space.make_vector();
  petsc::assign(result, f.data() + space.first_index());
  return result;
}

/// Two warped sheets and a third that stands on their joint, with meshes that do not match.
std::vector<Nurbs> folded_nets() {
  const auto sheet = [](const Point& a, const Point& b) {
    Nurbs net = geometry::rectangle(1, 1);
    net.points = {{0, 0, 0, 1}, geometry::homogeneous(a, 1), {0, 2, 0, 2}, geometry::homogeneous(b, 2)};
    return net;
  };
  std::vector<Nurbs> nets{sheet({1, 0, 0.1}, {1.2, 1.1, -0.2}), sheet({-1, 0.1, 0.3}, {-0.8, 1, 0}),
                          sheet({0.1, 0, 1}, {0, 0.9, 0.7})};
  nets[1].points[2] = {0, 1, 0, 1};
  return nets;
}

enum Shape { as_given, warped_patch, three_sheets };

std::vector<Nurbs> nets_of(Shape shape) {
  if (shape == warped_patch) return {warped_net()};
  if (shape == three_sheets) return folded_nets();
  return {};
}

TEST_CASE("the fast force equals a plain element loop") {
  const std::string mesh = GENERATE("-degree 2 -elements 1", "-degree 3 -elements 19,18",
                                    "-degree 5,4 -elements 3,2", "-degree 8,9 -elements 2");
  const std::string functions = GENERATE(
      "-space bspline", "-space nurbs", "-space bspline -mass_type petrov_galerkin", "-mass_type petrov_galerkin");
  const bool warped = GENERATE(false, true);
  CAPTURE(mesh, functions, warped);
  Fixture fixture("-geometry_type sphere -geometry_angle 70 -geometry_latitudes -10,50 " + mesh + " " + functions,
                  warped ? std::vector{warped_net()} : std::vector<Nurbs>{});
  REQUIRE(fixture.space().piece(0).mass().separable() != warped);
  const petsc::Vector u = scaled_noise(fixture.space(), 1, 0.005);
  const petsc::Vector plain = plain_element_loop(fixture, u);
  CHECK(distance(fixture.resistance(u, internal_forces), plain) < 1e-12 * petsc::norm(plain));
}

TEST_CASE("the force is the gradient of the energy, and the tangent that of the force") {
  const auto [options, shape] = GENERATE(table<std::string, Shape>(
      {{"-model bar -geometry_type line -degree 1", as_given},
       {"-model beam -geometry_type line -dirichlet nitsche -bc_all clamped", as_given},
       {"-model plate -geometry_type annulus -geometry_radii 1,2 -geometry_angle "
        "70 -dirichlet nitsche -bc_all clamped",
        as_given},
       {"-geometry_type disc", warped_patch},
       {"-geometry_type disc -quadrature reduced -degree 4", warped_patch},
       {"-geometry_type disc -mass_type petrov_galerkin", warped_patch},
       {"-geometry_type disc", three_sheets},
       {"-geometry_type disc -mass_type petrov_galerkin", three_sheets},
       {"-geometry_type disc -material_yield 1 -material_hardening 20", warped_patch},
       {"-geometry_type disc -material_yield 1 -material_hardening 20", three_sheets},
       {"-geometry_type disc -material_yield 1 -material_hardening 20 -material_strains finite -offset 0.01",
        warped_patch},
       {"-geometry_type disc -material_yield 1 -material_hardening 20 -material_strains finite", three_sheets},
       {"-geometry_type disc -material_yield 0.05 -material_hardening 20 -material_strains finite", three_sheets},
       {"-geometry_type disc -quadrature reduced -degree 4,2", three_sheets}}));
  const bool linear = GENERATE(false, true);
  CAPTURE(options, shape, linear);
  Fixture fixture("-elements 4 " + options, nets_of(shape), {.linear = linear});
  const space::Space& space = fixture.space();
  const petsc::Vector u = scaled_noise(space, 1, 0.01);
  const petsc::Vector direction = scaled_noise(space, 2, 0.01);
  constexpr double h = 1e-6;

  if (fixture.test() == space::Test::galerkin && !fixture.problem().plastic())
    CHECK(petsc::dot(fixture.resistance(u, internal_forces), direction) ==
          Approx(energy_slope(fixture, internal_forces, u, direction, h)).epsilon(1e-7));
  CHECK(tangent_error(fixture, internal_forces, u, direction, h) < 1e-6);
}

TEST_CASE("a large rigid rotation gives no force in the nurbs space") {
  const Shape shape = GENERATE(as_given, warped_patch, three_sheets);
  Fixture fixture("-geometry_type cylinder -geometry_angle 200 -elements 5", nets_of(shape));
  const Point axis = unit(Point{1, -2, 0.5});
  const auto turned = [&](int, const Point& x) {
    return std::sin(2.0) * cross(axis, x) + (1 - std::cos(2.0)) * cross(axis, cross(axis, x));
  };
  const petsc::Vector u =
      mass::project(fixture.space(), fixture.constraints(), turned, fixture.space().make_vector());
  const auto force = [&](Vec x) { return petsc::norm(fixture.resistance(x, internal_forces)); };
  CHECK(force(u) < 1e-8 * force(shifted(u, 0.1, u)));
}

TEST_CASE("finite strains do not feel a rotation, however it changes from step to step") {
  Random random(GENERATE(range(0, 3)));
  const Shape shape = GENERATE(warped_patch, three_sheets);
  const std::string words =
      "-geometry_type disc -elements 3 -material_yield 1 -material_hardening 5 -material_strains finite";
  Fixture plain(words, nets_of(shape)), turning(words, nets_of(shape));
  const auto any_vector = [&] { return Point{random(), random(), random()}; };

  // Each step adds a shear and a stretch of its own, so the principal axes turn too.
  std::array<Point, 3> gradient{};
  for (int step = 0; step < 6; ++step) {
    for (Point& column : gradient) column = column + 0.12 * any_vector();
    const auto strained = [&](const Point& x) {
      return x + x.x * gradient[0] + x.y * gradient[1] + x.z * gradient[2];
    };
    const auto step_to = [&](Fixture& fixture, const Point& axis, double angle) {
      const auto field = [&](int, const Point& x) {
        const Point y = strained(x);
        return y + std::sin(angle) * cross(axis, y) + (1 - std::cos(angle)) * cross(axis, cross(axis, y)) - x;
      };
      const petsc::Vector u =
          mass::project(fixture.space(), fixture.constraints(), field, fixture.space().make_vector());
      const double force = petsc::norm(fixture.resistance(u, internal_forces, Update::commit));
      const terms::Energies energies = fixture.energies(petsc::Read(u).data(), {}, internal_forces);
      return std::array{force, energies.stored, energies.dissipated};
    };

    const Point axis = unit(any_vector());
    const std::array still = step_to(plain, axis, 0);
    const std::array turned = step_to(turning, axis, random(1, 3));
    CHECK(still[2] > 0);
    for (int k = 0; k < 3; ++k) CHECK(turned[k] == Approx(still[k]).epsilon(1e-7));
  }
}

}  // namespace
}  // namespace splinedyn::testing
