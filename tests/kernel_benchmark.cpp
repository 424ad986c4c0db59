// Times the force kernel of a case beside the fused multiply-add peak of the core, and prints both as JSON.
//
//   splinedyn_kernel_benchmark CASE.yaml [-option value ...]
#include <slepcsys.h>

#include <cstdio>

#include "core/unroll.hpp"
#include "model/discrete_model.hpp"
#include "splinedyn/case.hpp"

namespace {

using namespace splinedyn;

constexpr int chains = 12;
constexpr int rounds = 40'000;

[[gnu::flatten, gnu::noinline]] void multiply_and_add() {
  std::array<Simd, chains> sums;
  repeat<chains>(chains, [&](int k) { sums[k] = k; });
  const Simd factor = in_register(0.999);
  for (int round = 0; round < rounds; ++round)
    repeat<chains>(chains, [&](int k) { sums[k] = xsimd::fma(sums[k], factor, factor); });
  repeat<chains>(chains, [&](int k) {
    const volatile double kept = lane_of(sums[k], 0);
    static_cast<void>(kept);
  });
}

template <class Work>
double seconds_of(const Work& work) {
  const double start = MPI_Wtime();
  work();
  return MPI_Wtime() - start;
}

void measure(const std::string& path, const std::vector<std::string>& arguments) {
  const Warn quiet = [](const std::string&) {};
  const Case input = read_case(MPI_COMM_WORLD, path, {.arguments = arguments, .warn = quiet});
  model::DiscreteModel model(MPI_COMM_WORLD, input.problem, {.warn = quiet});
  model.start({});

  const petsc::Vector u = model.space().noise();
  const petsc::Vector f = model.space().make_vector();
  petsc::check(VecScale(u, 1e-3));
  double force = 1e9;
  double peak = 1e9;
  for (const double start = MPI_Wtime(); MPI_Wtime() - start < 1;) {
    force = std::min(force, seconds_of([&] {
                       model.material().add_force(petsc::Read(u).data(), {}, 1, petsc::Write(f).data());
                     }));
    peak = std::min(peak, seconds_of(multiply_and_add));
  }
  fmt::print("{{\"seconds\": {}, \"points\": {}, \"flops\": {}, \"peak\": {}, \"lanes\": {}}}\n", force,
             quadrature_points(model, model.method().quadrature), model.material().flops(),
             2.0 * lanes * chains * rounds / peak, lanes);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    petsc::check(SlepcInitializeNoArguments());
    if (argc < 2) throw input_error("a case file is missing");
    measure(argv[1], {argv + 2, argv + argc});
    petsc::check(SlepcFinalize());
  } catch (const std::exception& error) {
    std::ignore = std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
  }
}
