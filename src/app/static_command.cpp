// splinedyn static
#include "app/job.hpp"
#include "io/field_series.hpp"
#include "io/folder.hpp"
#include "io/history.hpp"

namespace splinedyn::app {

Json static_command(const Context& context) {
  Job job(context, "static", analysis::Purpose::statics);
  io::History history(job.folder(), job.warn());
  io::FieldSeries fields(job.model(), job.folder());
  const auto row = [&](const analysis::Record& record) {
    history.add(record);
    job.summary()["load_factor"] = record[0].second;
    for (const auto& [name, value] : record)
      if (name.starts_with("reaction_")) job.summary()["reactions"][name.substr(9)] = value;
  };
  analysis::Statics statics(job.model(), job.input().statics,
                            {row, [&](const analysis::Snapshot& frame) { fields.add(frame); },
                             [&](double fraction) { context.console.progress(fraction); }, job.warn()});
  job.perform([&] {
    const auto conclude = [&] {
      job.summary()["stability_checked"] = statics.stability_checked();
      if (!job.input().problem.contacts.empty()) job.report_penetration(statics.largest_penetration());
    };
    try {
      statics.run();
    } catch (const Error& error) {
      if (error.status() == Status::solution_failed) conclude();
      throw;
    }
    conclude();
    if (!statics.stability_checked()) context.console.line("  stability is not checked: buckling may go unseen");
    job.report_displacement(statics.displacement(), 1);
    if (!job.summary().contains("reactions")) return;
    TextTable table{{"support", "reaction"}};
    for (const auto& [name, value] : job.summary()["reactions"].items())
      table.push_back({name, fmt::format("{:.8g}", value.get<double>() + 0.0)});
    context.console.table(table);
  });
  return job.summary();
}

}  // namespace splinedyn::app
