// A time loop of one's own, with the force and the lumped mass of the library:
//
//   v += dt/2 P f(u),   u += dt v,   v += dt/2 P f(u)
//
// A simply supported square plate starts in its first mode, and is back there after 2 pi / omega, where
// omega = 2 pi^2 sqrt(D / (rho d)).
//
//   mpirun -n 2 own_time_loop
#include <cmath>
#include <cstdio>
#include <numbers>
#include <splinedyn/structure.hpp>

using namespace splinedyn;
using std::numbers::pi;

constexpr Section steel{.thickness = 0.01, .young = 210e9, .poisson = 0.3, .density = 7850};
constexpr double deflection = 1e-3;

Point first_mode(const Point& x, double /*time*/) {
  return {0, 0, deflection * std::sin(pi * x.x) * std::sin(pi * x.y)};
}

PetscErrorCode swing_once() {
  Problem problem;
  problem.geometry = Geometry::rectangle(1, 1);
  problem.kind = Kind::plate;
  problem.patches = {{.section = steel, .degree = {4, 4}, .elements = {12, 12}}};
  problem.supports = {{.type = Support::Type::fixed}};
  Structure plate(PETSC_COMM_WORLD, problem);

  Vec u = plate.create_vector();
  Vec v = plate.create_vector();
  Vec f = plate.create_vector();
  plate.project(first_mode, u);

  const double rigidity = steel.young * std::pow(steel.thickness, 3) / 12 / (1 - steel.poisson * steel.poisson);
  const double period = 1 / (pi * std::sqrt(rigidity / (steel.density * steel.thickness)));
  const int steps = static_cast<int>(std::ceil(period / (0.85 * plate.critical_step(u))));
  const double dt = period / steps;

  // Between the steps the velocity is half a step ahead, so that two half kicks are one.
  Mat inverse_mass = plate.inverse_mass();
  for (int step = 0; step < steps; ++step) {
    plate.advance(u, step * dt, f);
    PetscCall(VecScale(f, step == 0 ? dt / 2 : dt));
    PetscCall(MatMultAdd(inverse_mass, f, v, v));
    PetscCall(VecAXPY(u, dt, v));
  }

  const double share = plate.evaluate(u, {0.5, 0.5, 0}).z / deflection;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "After %d steps the centre is at %.6f of its start.\n", steps, share));

  for (Vec vector : {u, v, f}) PetscCall(VecDestroy(&vector));
  return static_cast<PetscErrorCode>(0);
}

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  int status = 0;
  try {
    PetscCall(swing_once());
  } catch (const Error& error) {
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "error: %s\n", error.what()));
    status = static_cast<int>(error.status());
  }
  PetscCall(PetscFinalize());
  return status;
}
