// splinedyn static
#include "app/commands/job.hpp"
#include "app/commands/stress_report.hpp"
#include "io/history.hpp"
#include "library/access.hpp"

namespace splinedyn::app {
namespace {

bool is_in_time(const Job& job) { return job.input().statics.path == StaticsSettings::Path::time; }

void report_reactions(Job& job, const solvers::Path& path, bool on_terminal) {
  const model::Theory& theory = job.model().problem().theory;
  Record forces, moments;
  record_forces(theory, path.reactions(), forces);
  record_moments(theory, path.reactions(), moments);

  TextTable table{{"support", "reaction"}};
  const auto add = [&](const char* key, const Record& columns, const char* label) {
    for (const auto& [column, value] : columns) {
      const std::string name = column.substr(column.find('_') + 1);
      job.summary()[key][name] = value;
      table.push_back({label + name, fmt::format("{:.8g}", value + 0.0)});
    }
  };
  add("reactions", forces, "");
  add("reaction_moments", moments, "moment of ");

  for (const model::Reaction& reaction : path.reactions()) {
    const Point about = job.model().problem().surface.without_round_off(reaction.about);
    if (!moments.empty()) job.summary()["reaction_centres"][reaction.support->name] = {about.x, about.y, about.z};
  }
  if (on_terminal && table.size() > 1) job.context().console.table(table);
}

/// What holds however the path has ended.
void report_path(Job& job, const Statics& statics, const solvers::Path& path) {
  job.summary()["load_factor"] = is_in_time(job) ? path.time() / *job.input().statics.max_time : path.time();
  if (is_in_time(job)) job.summary()["time"] = path.time();
  job.summary()["stability_checked"] = path.stability_checked();
  job.summary()["limit_points"] = path.limit_points();

  for (const double factor : path.limit_points())
    job.context().console.line(fmt::format("  limit point at load factor {:.6g}", factor));
  if (!job.input().problem.contacts.empty()) job.report_penetration(statics.largest_penetration());
  if (path.peak()) report_peak(job, *path.peak(), is_in_time(job) ? "time" : "load_factor");
}

}  // namespace

Json static_command(const Context& context) {
  Job job(context, "static", model::Purpose::statics);
  io::History history(job.folder(), job.warn());
  io::FieldSeries fields(job.model(), job.folder());

  StaticsSettings settings = job.input().statics;
  settings.on_row = [&](const Record& record) { history.add(record); };
  Statics statics(job.structure(), settings);
  const solvers::Path& path = Access::prepare(statics, job.observer(fields));

  job.perform([&] {
    try {
      statics.solve();
    } catch (const Error& error) {
      if (error.status() != Status::solution_failed) throw;
      report_path(job, statics, path);
      report_reactions(job, path, false);
      throw;
    }

    report_path(job, statics, path);
    if (!path.stability_checked() && path.limit_points().empty())
      context.console.line("  stability is not checked: buckling may go unseen");
    job.report_displacement(path.displacement(), path.time());
    if (path.stresses() != nullptr) report_probe_stresses(job, *path.stresses(), path.displacement());
    report_reactions(job, path, true);
  });
  return job.summary();
}

}  // namespace splinedyn::app
