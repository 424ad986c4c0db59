// splinedyn buckle
#include "app/commands/job.hpp"
#include "solvers/buckling/buckling.hpp"

namespace splinedyn::app {
namespace {

void report_buckling(Job& job, const std::vector<solvers::BucklingMode>& modes) {
  std::vector<double> factors, residuals;
  std::string csv = "mode,buckling_factor,residual\n";
  TextTable screen{{"mode", "buckling factor", "residual"}};
  for (const solvers::BucklingMode& mode : modes) {
    factors.push_back(mode.factor);
    residuals.push_back(mode.residual);
    csv += fmt::format("{},{},{}\n", factors.size(), mode.factor, mode.residual);
    screen.push_back({std::to_string(factors.size()), fmt::format("{:.8g}", mode.factor),
                      fmt::format("{:.2g}", mode.residual)});
  }
  job.summary().update(Json{{"buckling_factors", factors}, {"residuals", residuals}});
  job.folder().write(io::modes_name, csv);
  if (!modes.empty()) job.context().console.table(screen);
}

}  // namespace

Json buckle_command(const Context& context) {
  Job job(context, "buckle", model::Purpose::buckling);
  const int count = job.input().modes.count.value_or(10);
  solvers::check_buckling(job.model(), count);
  io::FieldSeries fields(job.model(), job.folder());

  job.perform([&] {
    const std::vector<solvers::BucklingMode> modes = solvers::buckling_modes(job.model(), count);
    for (int k = 0; k < job.input().mode_shapes && k < std::ssize(modes); ++k)
      fields.add({k + 1.0, {{"mode_shape", modes[k].shape}}});
    report_buckling(job, modes);
  });
  return job.summary();
}

}  // namespace splinedyn::app
