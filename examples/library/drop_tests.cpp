// Several runs side by side, in a program that owns MPI. Each rank drops a plastic ring on a floor, at a speed of
// its own, and a monitor of the TS follows how far the ring is flattened.
//
//   mpirun -n 2 drop_tests [-drop_ts_type rk]
#include <algorithm>
#include <cstdio>
#include <splinedyn/solvers.hpp>

using namespace splinedyn;

constexpr double radius = 0.05;

Problem falling_ring(double speed) {
  Problem problem;
  problem.geometry = Geometry::cylinder(radius, 0.02);
  problem.patches = {{.section = {.thickness = 2e-3, .young = 70e9, .poisson = 0.33, .density = 2700},
                      .plasticity = Plasticity{.yield = 150e6, .hardening = 500e6},
                      .elements = {2, 24}}};
  problem.contacts = {{.type = Contact::Type::plane, .at = {0, 0, -radius}, .direction = {0, 0, 1}}};
  problem.initial_velocity = [speed](const Point&, double) { return Point{0, 0, -speed}; };
  return problem;
}

struct Watch {
  const Structure& ring;
  const Dynamics& run;
  Vec u;
  double flattening = 0;
};

PetscErrorCode follow(TS /*ts*/, PetscInt step, PetscReal /*time*/, Vec /*state*/, void* context) {
  Watch& watch = *static_cast<Watch*>(context);
  if (step % 20 == 0) {
    watch.run.displacement(watch.u);
    const Point closing =
        watch.ring.evaluate(watch.u, {0, 0.01, -radius}) - watch.ring.evaluate(watch.u, {0, 0.01, radius});
    watch.flattening = std::max(watch.flattening, closing.z);
  }
  return static_cast<PetscErrorCode>(0);
}

PetscErrorCode drop(MPI_Comm comm, double speed) {
  Structure ring(comm, falling_ring(speed));
  Dynamics run(ring, {.max_time = 1e-3}, "drop_");

  Watch watch{ring, run, ring.create_vector()};
  PetscCall(TSMonitorSet(run.ts(), follow, &watch, nullptr));
  run.solve();

  PetscCall(PetscPrintf(comm, "At %.0f m/s the ring is flattened by %.2f mm, with an energy error of %.0e.\n",
                        speed, 1e3 * watch.flattening, run.energy_error()));
  return VecDestroy(&watch.u);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));

  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  int status = 0;
  try {
    PetscCall(drop(MPI_COMM_SELF, 10 + 5 * (rank % 4)));
  } catch (const Error& error) {
    PetscCall(PetscFPrintf(MPI_COMM_SELF, stderr, "error: %s\n", error.what()));
    status = static_cast<int>(error.status());
  }

  PetscCall(PetscFinalize());
  MPI_Finalize();
  return status;
}
