#include "physics/plasticity.hpp"

#include "support.hpp"

namespace splinedyn::testing {
namespace {

using physics::Symmetric;

TEST_CASE("the return lands on the yield surface along its normal, for any hardening table", "[serial]") {
  Random random(GENERATE(range(0, 60)));
  const double young = 1000;
  const double poisson = random(-0.5, 0.5);
  std::vector<std::array<double, 2>> rows{{0, 1}};
  for (int k = random.integer(0, 6); k > 0; --k)
    rows.push_back(
        {rows.back()[0] + std::pow(10, random(-5, -2)), rows.back()[1] + std::max(0.0, random(-0.5, 2))});
  const physics::ReturnMapping mapping(young, poisson, {rows, 0});
  Symmetric<Simd> trial{};
  const double reach = GENERATE(0.3, 3);
  for (int lane = 0; lane < lanes; ++lane)
    for (Simd* part : {&trial.uu, &trial.uv, &trial.vv})
      lane_of(*part, lane) = random() * std::pow(10, random(-0.5, reach));
  const Simd hardened = random(0, 1e-3);
  const auto yielding = sqrt(mises_squared(trial)) > mapping.hardening()(hardened).stress;
  const auto [stress, g, converged] = mapping(trial, hardened, yielding);
  REQUIRE(converged);
  const Simd mises = sqrt(mises_squared(stress));
  const Simd limit = mapping.hardening()(hardened + g * mises).stress;
  const Symmetric<Simd> flow =
      g * Symmetric<Simd>{stress.uu - 0.5 * stress.vv, 1.5 * stress.uv, stress.vv - 0.5 * stress.uu};
  const Symmetric<Simd> miss = trial - physics::hooke(young / (1 - poisson * poisson), poisson, flow) - stress;
  for (int lane = 0; lane < lanes; ++lane) {
    CHECK(lane_of(contract(miss, miss), lane) <= 1e-24 * lane_of(contract(trial, trial), lane));
    if (lane_of(g, lane) != 0) CHECK(lane_of(mises, lane) == Approx(lane_of(limit, lane)).epsilon(1e-8));
    CHECK(lane_of(mises, lane) <= lane_of(limit, lane) * (1 + 1e-8));
  }

  // The quick return of a run ends in the same place.
  const physics::Hardening::Value before = mapping.hardening()(hardened);
  physics::ReturnMapping::Trial quick{trial, hardened, yielding, before.stress, before.slope, 0.0, 0.0, 0.0};
  REQUIRE(mapping(std::span(&quick, 1)));
  const Symmetric<Simd> difference = quick.stress - stress;
  for (int lane = 0; lane < lanes; ++lane) {
    CHECK(lane_of(contract(difference, difference), lane) <= 1e-16 * lane_of(contract(stress, stress), lane));
    CHECK(lane_of(quick.hardened, lane) == Approx(lane_of(hardened + g * mises, lane)).epsilon(1e-8));
  }
}

}  // namespace
}  // namespace splinedyn::testing
