// splinedyn buckle
#include "app/commands/job.hpp"
#include "splinedyn/solvers.hpp"

namespace splinedyn::app {
namespace {

void report_buckling(Job& job, const Buckling& buckling) {
  std::vector<double> factors, residuals;
  std::string csv = "mode,buckling_factor,residual\n";
  TextTable screen{{"mode", "buckling factor", "residual"}};
  for (int k = 0; k < buckling.count(); ++k) {
    factors.push_back(buckling.factor(k));
    residuals.push_back(buckling.residual(k));
    csv += fmt::format("{},{},{}\n", k + 1, factors[k], residuals[k]);
    screen.push_back(
        {std::to_string(k + 1), fmt::format("{:.8g}", factors[k]), fmt::format("{:.2g}", residuals[k])});
  }

  job.summary().update(Json{{"buckling_factors", factors}, {"residuals", residuals}});
  job.folder().write(io::modes_name, csv);
  if (!factors.empty()) job.context().console.table(screen);
}

}  // namespace

Json buckle_command(const Context& context) {
  Job job(context, "buckle", model::Purpose::buckling);
  Buckling buckling(job.structure(), job.input().modes.count.value_or(10));

  job.perform([&] {
    buckling.solve();
    job.write_modes(buckling.count(), [&](int mode, Vec shape) { buckling.shape(mode, shape); });
    report_buckling(job, buckling);
  });
  return job.summary();
}

}  // namespace splinedyn::app
