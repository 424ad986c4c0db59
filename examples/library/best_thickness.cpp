// Optimizes a thickness for a frequency. A cantilever strip has two patches, of thickness 2 d s at the root and
// 2 d (1 - s) at the tip, so that its mass is the same for any s. A golden-section search finds the s with the
// highest first frequency.
//
//   mpirun -n 2 best_thickness [-strip_eps_monitor]
#include <cstdio>
#include <numbers>
#include <splinedyn/solvers.hpp>

using namespace splinedyn;

constexpr double mean_thickness = 0.01;

PatchSettings aluminium(double thickness) {
  return {.section = {.thickness = thickness, .young = 70e9, .poisson = 0, .density = 2700}, .elements = {8, 2}};
}

double first_frequency(double share) {
  const auto strip_from = [](double x) {
    return Geometry::quadrilateral({x, 0, x + 0.5, 0, x + 0.5, 0.1, x, 0.1}).patches[0];
  };

  Problem problem;
  problem.geometry.patches = {strip_from(0), strip_from(0.5)};
  problem.patches = {aluminium(2 * mean_thickness * share), aluminium(2 * mean_thickness * (1 - share))};
  problem.supports = {
      {.type = Support::Type::clamped, .edges = {.where = [](const Point& x) { return x.x == 0; }}}};
  Structure strip(PETSC_COMM_WORLD, problem);

  Modes modes(strip, {.count = 1}, "strip_");
  modes.solve();
  return modes.frequency_hz(0);
}

double best_share(double low, double high) {
  constexpr double golden = std::numbers::phi - 1;
  while (high - low > 1e-3) {
    const double left = high - golden * (high - low);
    const double right = low + golden * (high - low);
    if (first_frequency(left) > first_frequency(right))
      high = right;
    else
      low = left;
  }
  return (low + high) / 2;
}

int main(int argc, char** argv) {
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  int status = 0;
  try {
    const double share = best_share(0.5, 0.95);
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Uniform: %.3f Hz. With %.1f %% of the mass at the root: %.3f Hz.\n",
                          first_frequency(0.5), 100 * share, first_frequency(share)));
  } catch (const Error& error) {
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "error: %s\n", error.what()));
    status = static_cast<int>(error.status());
  }
  PetscCall(SlepcFinalize());
  return status;
}
