#include "mass/l2_projection.hpp"

#include "mass/mass.hpp"

namespace splinedyn::mass {

petsc::Vector project(const space::Space& space, const constraints::Constraints& constraints,
                      const kernel::SurfaceField& field, Vec offset) {
  Mass mass(space, constraints, {});
  return project(space, mass, field, offset);
}

petsc::Vector project(const space::Space& space, Mass& mass, const kernel::SurfaceField& field, Vec offset) {
  const petsc::Vector momentum = kernel::integrate(space, space::Test::galerkin, [&](int piece, const Point& x) {
    return space.piece(piece).density() * field(piece, x);
  });
  petsc::Vector u = space.make_vector();
  mass.apply(offset, u);
  petsc::check(VecAXPY(momentum, -1, u));
  mass.apply_inverse(momentum, u);
  return u;
}

petsc::Vector masses_of_functions(const space::Space& space) {
  return kernel::integrate(space, space::Test::galerkin, [&](int piece, const Point&) {
    return space.piece(piece).density() * Point{1, 1, 1};
  });
}

}  // namespace splinedyn::mass
