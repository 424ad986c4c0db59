#include "kernel/integrals.hpp"

#include "core/jet_algebra.hpp"
#include "core/mpi.hpp"
#include "kernel/box_kernel.hpp"

namespace splinedyn::kernel {
namespace {

constexpr Orders values_only{0, 0};

spline::Rule fine_rule(const spline::Basis& basis) { return spline::gauss(basis.degree() + 3); }

/// Calls work(value in the kernel, value of the field, area element, weight) for each component at each point. An
/// error of the user's function waits for the end of the sweep, and then ends all ranks.
template <class Sweep, class Work>
void with_field(const space::Space& space, const SurfaceField& field, const Sweep& sweep, const Work& work) {
  std::exception_ptr failure;
  sweep([&](const Column& column, Simd* fields) {
    for (int q = 0; q < column.count; ++q, fields += static_cast<std::ptrdiff_t>(jet_size) * space.components()) {
      for (int lane = 0; lane < lanes && !failure; ++lane) {
        const double weight = lane_of(column.weight(q), lane);
        const int piece = column.seats[lane].piece;
        const Jet<Point> x = space.piece(piece).geometry().jet(column.at(q, lane));
        try {
          const Point value = weight != 0 ? field(piece, x.value) : Point{};
          for (int c = 0; c < space.components(); ++c)
            work(lane_of(fields[c], lane), value[c], norm(cross(x.u, x.v)), weight);
        } catch (...) {
          failure = std::current_exception();
        }
      }
    }
  });
  mpi::rethrow_together(space.comm(), failure);
}

}  // namespace

petsc::Vector integrate(const space::Space& space, space::Test test, const SurfaceField& field) {
  const auto as_of_the_mass = [](const space::CutMesh& mesh, int cell) {
    return mesh.fine_points(mesh.cell(cell));
  };
  const BoxKernel kernel(space, full_rule, test, values_only, values_only, {}, as_of_the_mass);
  petsc::Vector f = space.make_vector();
  with_field(
      space, field, [&](const Visitor& visit) { kernel.integrate(petsc::Write(f).data(), visit); },
      [](double& flux, double value, double area, double) { flux = value * area; });
  return f;
}

std::array<double, 2> l2_distance(const space::Space& space, Vec u, const SurfaceField& field) {
  const BoxKernel kernel(space, fine_rule, space::Test::galerkin, values_only, values_only);
  std::array<double, 2> squares{};
  with_field(
      space, field, [&](const Visitor& visit) { kernel.evaluate(petsc::Read(u).data(), visit); },
      [&](double computed, double value, double area, double weight) {
        squares[0] += weight * area * (computed - value) * (computed - value);
        squares[1] += weight * area * value * value;
      });
  mpi::sum(space.comm(), squares);
  return {std::sqrt(squares[0]), std::sqrt(squares[1])};
}

}  // namespace splinedyn::kernel
