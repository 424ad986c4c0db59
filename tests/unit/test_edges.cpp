// Edges that cross a piece, and the kernel for scattered points.
#include "core/jet_algebra.hpp"
#include "kernel/point_kernel.hpp"
#include "space/edges.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using geometry::Parameter;

/// A parabola from the south side to the east side, with the corner between them cut off.
geometry::Edge oblique_edge() {
  return {0, {spline::Basis(2, {0, 0, 0, 1, 1, 1}), {{0.13, 0}, {0.3, 0.8}, {1, 0.9}}}};
}

TEST_CASE("the rule of an oblique edge is cut at the elements, and so exact for a spline") {
  const Fixture fixture("-model plate -geometry_type rectangle -degree 2 -elements 7,5");
  const space::PieceSpace& piece = fixture.space().piece(0);
  const geometry::Edge edge = oblique_edge();

  // The derivative of a function along the edge integrates to the difference of its ends.
  const auto field = [&](const Parameter& at) {
    Jet<double> sum{};
    for (const space::Function& b : piece.functions(at, space::Test::galerkin))
      sum = sum + scaled(std::sin(3.0 * b.i + 7 * b.j), b.trial);
    return sum;
  };
  double integral = 0;
  for (const spline::Node& node : space::edge_rule(fixture.space(), edge, {}, 4))
    integral += node.weight * geometry::derivative(field(edge.curve.at(node.at)), edge.curve.point(node.at).along);
  CHECK(integral == Approx(field(edge.curve.at(1)).value - field(edge.curve.at(0)).value).epsilon(1e-10));
}

TEST_CASE("the conormal of any edge is a unit tangent, across the edge and out of the material", "[serial]") {
  const geometry::Mapping mapping(warped_net());
  const std::vector<geometry::ParameterCurve> curves{oblique_edge().curve, Side::west, Side::east, Side::south,
                                                     Side::north};
  for (const geometry::ParameterCurve& curve : curves) {
    for (const double t : {0.1, 0.5, 0.8}) {
      const geometry::CurvePoint point = curve.point(t);
      const Jet<Point> x = mapping.jet(point.at);
      const Point outwards = conormal(x, point);
      CHECK(norm(outwards) == Approx(1).epsilon(1e-13));
      CHECK(dot(outwards, geometry::derivative(x, point.along)) == Approx(0).margin(1e-13));
      CHECK(dot(outwards, mapping.position({0.3, 0.7}) - x.value) < 0);
    }
  }
}

TEST_CASE("the kernel for points reads and integrates what their functionals do") {
  const Fixture fixture("-geometry_type cylinder -geometry_angle 200 -elements 7 -mass_type petrov_galerkin");
  const space::Space& space = fixture.space();
  const petsc::Vector u = space.noise(1);
  const petsc::Vector expected = space.make_vector();

  // The points go round the ranks, wherever they lie. A point has the flux (its number, 0, 0).
  Random random(9);
  kernel::PointList list;
  std::vector<double> values;
  std::vector<int> own;
  for (int k = 0; k < 41; ++k) {
    space::Functional functional;
    add_work(functional, space, fixture.test(), random.integer(0, 2), {random(0, 1), random(0, 1)}, constant_one,
             {1, 0, 0});
    const space::LocalFunctional plain(space, functional);
    values.push_back(mpi::sum(space.comm(), plain(petsc::Read(u).data())));
    plain.add_to(petsc::Write(expected).data(), k);

    if (k % mpi::size_of(space.comm()) != mpi::rank_of(space.comm())) continue;
    own.push_back(k);
    list.add({functional});
  }
  kernel::PointKernel kernel(space, 1, std::move(list));
  const auto for_each_lane = [&](int batch, const auto& visit) {
    for (int lane = 0; lane < lanes && batch * lanes + lane < std::ssize(own); ++lane)
      visit(lane, own[batch * lanes + lane]);
  };

  using Values = kernel::PointKernel::Values<1, 3>;
  kernel.evaluate<1, 3>(petsc::Read(u).data(), [&](int batch, const Values& found) {
    for_each_lane(batch,
                  [&](int lane, int k) { CHECK(lane_of(found[0][0], lane) == Approx(values[k]).margin(1e-14)); });
  });

  const petsc::Vector f = space.make_vector();
  kernel.integrate<1, 3>(petsc::Write(f).data(), [&](int batch) {
    Values fluxes;
    fluxes[0].fill(0.0);
    for_each_lane(batch, [&](int lane, int k) { lane_of(fluxes[0][0], lane) = k; });
    return fluxes;
  });
  CHECK(distance(f, expected) < 1e-13 * petsc::norm(expected));
}

}  // namespace
}  // namespace splinedyn::testing
