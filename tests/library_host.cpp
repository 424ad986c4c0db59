// A user's program for the random models. It has all the commands, with the elastic shell once more as a law of
// its own, the model own_shell. One more command takes the steps of a case in a loop of its own, and prints the
// probes:
//
//   splinedyn_library_host own_loop CASE.yaml
#include <fmt/core.h>

#include "core/petsc.hpp"
#include "physics/shell.hpp"
#include "splinedyn/case.hpp"
#include "splinedyn/model.hpp"
#include "splinedyn/structure.hpp"

namespace {

using namespace splinedyn;
using petsc::check;

void own_loop(const std::string& path) {
  const Case input = read_case(PETSC_COMM_WORLD, path);
  Structure structure(PETSC_COMM_WORLD, input.problem);
  petsc::Vector free, total, v, f, a;
  for (petsc::Vector* vector : {&free, &total, &v, &f, &a}) *vector->out() = structure.create_vector();
  if (input.problem.initial_velocity) structure.project(input.problem.initial_velocity, v);

  const auto accelerate = [&](double time) {
    structure.support_motion(time, total);
    check(VecAXPY(total, 1, free));
    structure.advance(total, time, f);
    check(MatMult(structure.inverse_mass(), f, a));
  };

  const double end = input.dynamics.max_time.value();
  const double steps = std::round(end / input.dynamics.dt.value());
  const double dt = end / steps;
  const double drag = input.problem.damping * dt / 2;
  accelerate(0);
  for (int step = 1; step <= steps; ++step) {
    check(VecAXPBY(v, dt / 2, 1 - drag, a));
    check(VecAXPY(free, dt, v));
    accelerate(step / steps * end);
    check(VecAXPBY(v, dt / 2 / (1 + drag), 1 / (1 + drag), a));
  }

  for (const Probe& probe : input.problem.probes) {
    const Point u = structure.evaluate(total, probe.at);
    check(PetscPrintf(PETSC_COMM_WORLD, "%s\n", fmt::format("{} {} {} {}", probe.name, u.x, u.y, u.z).c_str()));
  }
}

std::unique_ptr<SurfaceLaw> own_shell(const Section& s) {
  return make_law(physics::Shell<physics::Deformed>(s.thickness, s.young, s.poisson));
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 3 || std::string_view(argv[1]) != "own_loop")
    return splinedyn::main(argc, argv, {{"own_shell", 2, own_shell}});

  try {
    check(PetscInitializeNoArguments());
    own_loop(argv[2]);
    check(PetscFinalize());
  } catch (const std::exception& error) {
    std::ignore = std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
  }
}
