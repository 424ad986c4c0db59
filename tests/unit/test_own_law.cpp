// Laws that a user has written, on several patches.
#include <numbers>

#include "physics/plastic_shell.hpp"
#include "physics/shell.hpp"
#include "splinedyn/solvers.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using std::numbers::pi;

/// Energy per area: T |grad w|^2 / 2, on rectangles. Its slow part has the name of the first release.
struct TautSheet {
  double tension;

  template <class T>
  using Field = Jet<T>;
  static constexpr Orders reads{1, 1};
  static constexpr Orders writes = reads;

  template <class T>
  struct Reference {
    T aspect;
  };

  Reference<double> reference(const Jet<Point>& x) const { return {norm(x.v) / norm(x.u)}; }

  template <class T>
  Simd lead(const Jet<T>&, const Reference<Simd>& r) const {
    return tension / r.aspect;
  }

  template <class T>
  Jet<T> flux(const Jet<T>& w, const Reference<Simd>& r, const Simd& along_v) const {
    Jet<T> f{};
    f.u = tension * r.aspect * w.u;
    f.v = along_v * w.v;
    return f;
  }

  Simd energy(const Jet<Simd>& w, const Reference<Simd>& r) const {
    return 0.5 * tension * (r.aspect * w.u * w.u + w.v * w.v / r.aspect);
  }
};

std::vector<Nurbs> two_squares() {
  return {Geometry::rectangle(1, 1).patches[0], Geometry::quadrilateral({1, 0, 2, 0, 2, 1, 1, 1}).patches[0]};
}

TEST_CASE("a membrane of one's own runs on across a joint of meshes that do not match") {
  Problem problem = problem_of("-geometry_type rectangle -degree 5 -bc_all clamped", two_squares());
  problem.own_model = {"sheet", 2, [](const Section& s) { return make_law(TautSheet{s.young * s.thickness}); }};
  problem.patches.resize(2, problem.patches[0]);
  problem.patches[1].elements = {9, 11};

  Structure sheet(MPI_COMM_WORLD, problem);
  Modes modes(sheet, {.count = 2});
  modes.solve();
  CHECK(modes.eigenvalue(0).real() == Approx(50 * pi * pi * 1.25).epsilon(1e-8));
  CHECK(modes.eigenvalue(1).real() == Approx(50 * pi * pi * 2).epsilon(1e-8));
}

TEST_CASE("linear kinematics says that it does not reach a law of one's own") {
  Problem problem = problem_of("-geometry_type rectangle -bc_all clamped");
  problem.own_model = {"sheet", 2, [](const Section&) { return make_law(TautSheet{1}); }};

  std::string warnings;
  Structure sheet(MPI_COMM_WORLD, problem, "", [&](const std::string& text) { warnings += text; });
  const Statics nonlinear(sheet);
  CHECK(warnings.empty());
  const Statics linear(sheet, {.linear = true});
  CHECK_THAT(warnings, Catch::Contains("static_kinematics"));
}

TEST_CASE("a shell law of one's own has the joints of the built-in one") {
  const bool plastic = GENERATE(false, true);
  CAPTURE(plastic);
  std::vector<Nurbs> folded = two_squares();
  for (std::array<double, 4>& point : folded[1].points) point[2] = (point[0] - 1) * (0.5 + 0.3 * point[1]);

  Problem built_in = problem_of("-geometry_type rectangle -elements 4 -bc_all clamped", folded);
  Problem own = built_in;
  if (plastic) built_in.patches[0].plasticity = {.yield = 1, .hardening = 20};
  bool failed = false;
  own.own_model = {"copy", 2, [&](const Section& s) {
                     if (!plastic)
                       return make_law(physics::Shell<physics::Deformed>(s.thickness, s.young, s.poisson));
                     return make_law(physics::PlasticShell<physics::Deformed>(
                         {s.thickness, s.young, s.poisson, {{{0, 1}}, 20}, 5, &failed}, 0));
                   }};

  model::DiscreteModel first(MPI_COMM_WORLD, built_in, {.warn = ignore});
  model::DiscreteModel second(MPI_COMM_WORLD, own, {.warn = ignore});
  REQUIRE(first.constraints().count() == second.constraints().count());
  const petsc::Vector u = scaled_noise(first.space(), 1, 0.01);
  const petsc::Vector direction = scaled_noise(first.space(), 2, 1);

  const auto response = [&](model::DiscreteModel& model) {
    model.start({});
    petsc::Vector f = petsc::zero_like(u);
    model.add_force(petsc::Read(u).data(), {}, petsc::Write(f).data());
    return std::pair(std::move(f), product(model.tangent(petsc::Read(u).data(), {}), direction));
  };
  const auto [force, change] = response(first);
  const auto [own_force, own_change] = response(second);
  CHECK(distance(force, own_force) < 1e-11 * petsc::norm(force));
  CHECK(distance(change, own_change) < 1e-10 * petsc::norm(change));
}

}  // namespace
}  // namespace splinedyn::testing
