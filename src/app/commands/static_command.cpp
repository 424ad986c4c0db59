// splinedyn static
#include "app/commands/job.hpp"
#include "io/field_series.hpp"
#include "io/folder.hpp"
#include "io/history.hpp"

namespace splinedyn::app {

Json static_command(const Context& context) {
  Job job(context, "static", model::Purpose::statics);
  io::History history(job.folder(), job.warn());
  io::FieldSeries fields(job.model(), job.folder());

  StaticsSettings settings = job.input().statics;
  settings.on_row = [&](const Record& record) {
    history.add(record);
    job.summary()["load_factor"] = record[0].second;
    for (const auto& [name, value] : record)
      if (name.starts_with("reaction_")) job.summary()["reactions"][name.substr(9)] = value;
  };
  Statics statics(job.structure(), settings);
  Access::prepare(statics, job.observer(fields));

  job.perform([&] {
    const auto conclude = [&] {
      job.summary()["stability_checked"] = statics.stability_checked();
      if (!job.input().problem.contacts.empty()) job.report_penetration(statics.largest_penetration());
    };
    try {
      statics.solve();
    } catch (const Error& error) {
      if (error.status() == Status::solution_failed) conclude();
      throw;
    }
    conclude();
    if (!statics.stability_checked()) context.console.line("  stability is not checked: buckling may go unseen");
    const petsc::Vector u = job.model().space().make_vector();
    statics.displacement(u);
    job.report_displacement(u, 1);

    if (!job.summary().contains("reactions")) return;
    TextTable table{{"support", "reaction"}};
    for (const auto& [name, value] : job.summary()["reactions"].items())
      table.push_back({name, fmt::format("{:.8g}", value.get<double>() + 0.0)});
    context.console.table(table);
  });
  return job.summary();
}

}  // namespace splinedyn::app
