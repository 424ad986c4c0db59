// splinedyn run
#include <csignal>

#include "app/commands/item_order.hpp"
#include "app/commands/job.hpp"
#include "app/commands/stress_report.hpp"
#include "core/text.hpp"
#include "io/checkpoint_file.hpp"
#include "io/field_series.hpp"
#include "io/folder.hpp"
#include "io/history.hpp"
#include "io/seal.hpp"

namespace splinedyn::app {
namespace {

volatile std::sig_atomic_t stop_signal = 0;

/// The handlers stay to the end of the program, so that a second signal cannot cut the last writes short.
void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { stop_signal = signal; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGTERM, SIGUSR1, SIGINT}) sigaction(signal, &action, nullptr);
}

/// The options that the state of a run depends on, or that its history has columns for.
io::Fingerprint fingerprint_of(Job& job) {
  io::Fingerprint model;
  for (const auto& [written, value] : job.context().options.in_force()) {
    const std::string key = text::lower(written);
    const auto starts = [&](const char* start) { return key.starts_with(start); };
    constexpr std::array free{"ts_",  "output", "overwrite", "checkpoint_", "restart", "exact",
                              "eps_", "modes_", "static_",   "partition_",  "sweep_"};
    if (std::any_of(free.begin(), free.end(), starts)) continue;
    std::string& plain = model[key] = text::lower(value);
    std::erase(plain, ' ');
    if (const auto comma = plain.find(','); (key.ends_with("degree") || key.ends_with("elements")) &&
                                            plain.substr(0, comma) == plain.substr(comma + 1))
      plain = plain.substr(0, comma);
  }
  for (const auto& [key, content] : job.input().file_contents) model[key] = content;
  model["model"] = job.model().problem().theory.name;
  model["mass_type"] = job.summary()["mass_type"];
  model["quadrature"] = model::quadrature_names[static_cast<int>(job.model().method().quadrature)];
  model["mass_scaling"] = job.model().method().scaled_mass ? "on" : "off";
  if (job.conventions().smooth_arcs) model["arcs"] = "smooth";
  if (job.model().problem().surface.fitted()) model["faces"] = "fitted";
  return model;
}

model::Method method_in(io::Fingerprint stored) {
  model::Method method{Quadrature::full, stored["mass_scaling"] == "on"};
  for (const Quadrature quadrature : {Quadrature::reduced, Quadrature::lean})
    if (stored["quadrature"] == model::quadrature_names[static_cast<int>(quadrature)])
      method.quadrature = quadrature;
  return method;
}

void report(Job& job, const solvers::TimeLoop& loop) {
  const solvers::StepControl& control = loop.control();
  job.summary().update(Json{{"steps", static_cast<long>(control.steps())},
                            {"time", control.time()},
                            {"dt", control.dt()},
                            {"critical_dt", control.first_critical_dt()},
                            {"last_critical_dt", control.critical_dt()},
                            {"seconds_per_step", loop.seconds_per_step()},
                            {"energy_error", loop.energy_error()}});
  if (job.model().problem().self_contact) job.summary()["shortest_dt"] = control.shortest_dt();
  for (const auto& [name, v] : loop.obstacle_velocities())
    job.summary()["obstacle_velocities"][name] = {v.x, v.y, v.z};
}

/// Makes the folder hold the results in `source` up to the time of the checkpoint. `source` may be the folder.
void take_over_results(Job& job, const io::Path& source, double time, io::History& history,
                       io::FieldSeries& fields) {
  history.continue_from(source, time);
  fields.continue_from(source, job.warn());
  if (job.folder().is(source)) return;

  job.folder().write_checkpoint([&](const io::Path& draft) {
    mpi::on_root(job.context().comm, [&] {
      std::error_code cause;
      if (!std::filesystem::copy_file(source / io::checkpoint_name, draft, cause))
        throw io::WriteError(draft, cause.value());
    });
  });
}

bool may_have_moments(MPI_Comm comm, const io::Path& source) {
  const std::vector<std::string> columns = io::history_columns(comm, source);
  const auto is_moment = [](const std::string& column) {
    return column.starts_with("moment_") || column.starts_with("\"moment_");
  };
  return columns.empty() || std::ranges::any_of(columns, is_moment);
}

void announce(Job& job, const solvers::StepControl& control, bool restarted) {
  Console& console = job.context().console;
  if (restarted)
    console.line(fmt::format("  continuing from step {:.0f}, time {:.6g}", control.steps(), control.time()));
  if (control.end_time() < control.time() * (1 - 1e-12))
    throw option_error("restart",
                       "the checkpoint is at step {:.0f}, time {:.6g}, beyond the end of this run; raise "
                       "-ts_max_time or -ts_max_steps",
                       control.steps(), control.time());
  console.line(fmt::format("  step {:.4g} (critical {:.4g}){}, about {:.0f} steps to time {:.6g}", control.dt(),
                           control.critical_dt(), control.reason(), control.remaining_steps(),
                           control.end_time()));
  job.report_step_limit(control.limit());
}

void report_peak_of_run(Job& job, const solvers::TimeLoop& loop) {
  report_peak(job, *loop.peak(), "time");
  if (const double since = loop.peak_watch()->since(); since > 0) {
    job.summary()["peak_von_mises"]["since"] = since;
    job.context().console.line(
        fmt::format("  that is from time {:.6g} on, since the checkpoint knows of no earlier stress", since));
  }
}

/// The summary has how far the run has come, however it ends.
void solve_and_report(Job& job, Dynamics& dynamics, const solvers::TimeLoop& loop) {
  try {
    dynamics.solve();
  } catch (const Error& error) {
    if (error.status() == Status::solution_failed) report(job, loop);
    throw;
  }
  report(job, loop);

  if (!loop.control().finished())
    throw Error(
        Status::interrupted,
        fmt::format("stopped by a signal at step {}, time {:.6g}; continue from the checkpoint with -restart {}",
                    dynamics.steps(), dynamics.time(), job.folder().path().string()));

  job.context().console.table(
      {{"steps", "time", "seconds per step", "energy error"},
       {std::to_string(dynamics.steps()), fmt::format("{:.6g}", dynamics.time()),
        fmt::format("{:.3g}", loop.seconds_per_step()), fmt::format("{:.2g}", dynamics.energy_error())}});
  if (job.model().problem().has_contact()) job.report_penetration(dynamics.largest_penetration());
  if (loop.peak()) report_peak_of_run(job, loop);
  job.report_displacement(loop.displacement(), dynamics.time());
  if (loop.peak()) report_probe_stresses(job, loop.peak_watch()->recovery(), loop.displacement());
}

}  // namespace

Json run_command(const Context& context) {
  if (context.stoppable) catch_stop_signals();
  const bool restarts = context.options.has("restart");
  const io::Path source = restarts ? context.options.word("restart") : "";
  const io::Path stored = source / io::checkpoint_name;
  const int format = restarts ? io::check_seal(context.comm, stored) : 0;
  if (restarts) {
    restore_item_order(context.comm, source, context.options);
    context.options.word("restart");  // it is in force, whichever folder is written
  }

  const io::Fingerprint before = restarts ? io::stored_fingerprint(context.comm, stored) : io::Fingerprint{};
  std::optional<model::Conventions> conventions;
  if (restarts)
    conventions = {io::began_in_format_1(context.comm, stored), before.contains("arcs"), before.contains("faces")};

  Job job(context, "run", model::Purpose::dynamics, conventions);
  const space::Space& space = job.model().space();
  io::Fingerprint fingerprint;
  io::History history(job.folder(), job.warn());
  io::FieldSeries fields(job.model(), job.folder());

  DynamicsSettings settings = job.input().dynamics;
  settings.on_row = [&](const Record& row) { history.add(row); };
  const auto save = [&](terms::Checkpoint& checkpoint) {
    job.folder().write_checkpoint(
        [&](const io::Path& draft) { io::write_checkpoint(draft, space, fingerprint, checkpoint); });
  };
  const auto load = [&](terms::Checkpoint& checkpoint) {
    io::read_checkpoint(stored, space, fingerprint, checkpoint);
  };

  // All that can be bad input comes before the folder is touched.
  Dynamics dynamics(job.structure(), settings);
  solvers::TimeLoop& loop =
      Access::prepare(dynamics,
                      {job.observer(fields), job.input().checkpoint_every, save, [] { return stop_signal != 0; },
                       !restarts || may_have_moments(context.comm, source)},
                      restarts ? std::optional(method_in(before)) : std::nullopt);
  fingerprint = fingerprint_of(job);
  if (restarts)
    loop.resume(format, load);
  else
    loop.start();
  announce(job, loop.control(), restarts);
  report(job, loop);
  if (restarts) {
    fields.recall(source, dynamics.time(), job.needs());
    job.needs().inputs.push_back(source);
  }

  const auto work = [&] {
    if (restarts) take_over_results(job, source, dynamics.time(), history, fields);
    solve_and_report(job, dynamics, loop);
  };
  job.perform(work, job.folder().is(source));
  return job.summary();
}

}  // namespace splinedyn::app
