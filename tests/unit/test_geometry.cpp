#include <numbers>

#include "core/jet_algebra.hpp"
#include "geometry/shapes.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using namespace geometry;
using std::numbers::pi;

double area_of(const Surface& surface) {
  double sum = 0;
  for (const Piece& piece : surface.pieces) sum += piece.mapping.area();
  return sum;
}

TEST_CASE("the built-in shapes have their areas and edges", "[serial]") {
  const auto check = [](std::vector<Nurbs> nets, double area, std::size_t interfaces, std::size_t edges) {
    const Surface surface = make_surface(std::move(nets), {}, [](const std::string& text) { FAIL(text); });
    CHECK(area_of(surface) == Approx(area).epsilon(1e-11));
    CHECK(surface.interfaces.size() == interfaces);
    CHECK(surface.outer_edges.size() == edges);
  };
  check({quadrilateral({0, 0, 2, 0, 1, 1, 0, 1})}, 1.5, 0, 4);
  check({annulus(1, 2, 90)}, 0.75 * pi, 0, 4);
  check({annulus(0, 2, 360)}, 4 * pi, 4, 4);
  check({cylinder(2, 3, 200)}, 6 * pi * 200 / 180, 2, 8);
  check({cylinder(2, 3, 360)}, 12 * pi, 4, 8);
  check({disc(3)}, 9 * pi, 0, 4);
  check({spherical_zone(2, 90, {0, 90})}, 2 * pi, 0, 3);
  check(sphere(2), 16 * pi, 12, 0);
}

TEST_CASE("the derivatives of a patch and of its area element match differences", "[serial]") {
  const Mapping patch(warped_net());
  Random random(2);
  constexpr double h = 1e-5;
  for (int trial = 0; trial < 10; ++trial) {
    const double u = random(0.45, 0.95);
    const double v = random(0.05, 0.95);
    const Jet<Point> x = patch.jet({u, v});
    CHECK(norm(x.u - 0.5 / h * (patch.position({u + h, v}) - patch.position({u - h, v}))) < 1e-7);
    CHECK(norm(x.uv - 0.5 / h * (patch.jet({u, v + h}).u - patch.jet({u, v - h}).u)) < 1e-7);
    const auto area = [&](double du, double dv) { return patch.measures({u + du, v + dv}).area; };
    CHECK(area(0, 0).value == Approx(norm(cross(x.u, x.v))).epsilon(1e-13));
    CHECK(area(0, 0).v == Approx((area(0, h).value - area(0, -h).value) / (2 * h)).margin(1e-6));
    CHECK(area(0, 0).uu == Approx((area(h, 0).u - area(-h, 0).u) / (2 * h)).margin(1e-5));
    CHECK(area(0, 0).uv == Approx((area(h, 0).v - area(-h, 0).v) / (2 * h)).margin(1e-5));
    CHECK(area(0, 0).vv == Approx((area(0, h).v - area(0, -h).v) / (2 * h)).margin(1e-5));
  }
}

TEST_CASE("a part of a patch is the same surface, and its points are found again", "[serial]") {
  const Mapping whole(warped_net());
  Random random(3);
  for (int trial = 0; trial < 20; ++trial) {
    const double from = random(0, 0.5);
    const double to = random(0.55, 1);
    const Parameter at{random(0, 1), trial % 4 == 0 ? 1 : random(0, 1)};
    const Point x = Mapping(restricted(warped_net(), 0, from, to)).position(at);
    CHECK(norm(x - whole.position({from + at[0] * (to - from), at[1]})) < 1e-14);
    CHECK(norm(x - whole.position(whole.nearest(x))) < 1e-12);
  }
  const Mapping round(disc(1));
  for (const double angle : {0.0, pi / 4, 0.8, 2.0}) {
    const Point rim{std::cos(angle), std::sin(angle), 0};
    CHECK(norm(rim - round.position(round.nearest(rim))) < 1e-7);
  }
}

TEST_CASE("a product of jets and its pull-back do the same work", "[serial]") {
  Random random(4);
  std::array<Jet<double>, 3> jets{};
  for (Jet<double>& jet : jets)
    for (int e = 0; e < jet_size; ++e) entry(jet, e) = random();
  const auto [w, a, f] = jets;
  CHECK(work(f, product(w, a)) == Approx(work(pulled_back(w, f), a)).epsilon(1e-13));
}

}  // namespace
}  // namespace splinedyn::testing
