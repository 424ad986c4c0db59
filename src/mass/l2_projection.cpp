#include "mass/l2_projection.hpp"

#include "mass/patch_mass.hpp"

namespace splinedyn::mass {

petsc::Vector project(const space::Space& space, const constraints::Constraints& constraints,
                      const kernel::SurfaceField& field, Vec offset) {
  PatchMass mass(space, constraints, {});
  const petsc::Vector momentum = momentum_of(space, field);
  petsc::Vector u = space.make_vector();
  mass.apply(offset, u);
  petsc::check(VecAXPY(momentum, -1, u));
  mass.apply_inverse(momentum, u);
  return u;
}

petsc::Vector momentum_of(const space::Space& space, const kernel::SurfaceField& field) {
  return kernel::integrate(space, space::Test::galerkin, [&](int piece, const Point& x) {
    return space.piece(piece).density() * field(piece, x);
  });
}

petsc::Vector masses_of_functions(const space::Space& space) {
  return momentum_of(space, [](int, const Point&) { return Point{1, 1, 1}; });
}

}  // namespace splinedyn::mass
