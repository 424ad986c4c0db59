// splinedyn run
#include <csignal>

#include "app/item_order.hpp"
#include "app/job.hpp"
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
  model["model"] = job.input().model;
  model["mass_type"] = job.summary()["mass_type"];
  return model;
}

void report(Job& job, const analysis::Dynamics& dynamics) {
  const analysis::StepControl& control = dynamics.control();
  job.summary().update(Json{{"steps", static_cast<long>(control.steps())},
                            {"time", control.time()},
                            {"dt", control.dt()},
                            {"critical_dt", control.first_critical_dt()},
                            {"last_critical_dt", control.critical_dt()},
                            {"seconds_per_step", dynamics.seconds_per_step()},
                            {"energy_error", dynamics.energy_error()}});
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

}  // namespace

Json run_command(const Context& context) {
  if (context.stoppable) catch_stop_signals();
  const io::Path source = context.options.has("restart") ? context.options.word("restart") : "";
  int format = 0;
  if (!source.empty()) {
    format = io::check_seal(context.comm, source / io::checkpoint_name);
    restore_item_order(context.comm, source, context.options);
    context.options.word("restart");  // it is in force, whichever folder is written
  }

  Job job(context, "run", analysis::Purpose::dynamics,
          !source.empty() && io::began_in_format_1(context.comm, source / io::checkpoint_name));
  Console& console = context.console;
  const space::Space& space = job.model().space();
  const io::Fingerprint fingerprint = fingerprint_of(job);
  io::History history(job.folder(), job.warn());
  io::FieldSeries fields(job.model(), job.folder());
  const analysis::Observer observer{[&](const analysis::Record& row) { history.add(row); },
                                    [&](const analysis::Snapshot& frame) { fields.add(frame); },
                                    [&](double fraction) { console.progress(fraction); }, job.warn()};
  const auto save = [&](analysis::Checkpoint& checkpoint) {
    job.folder().write_checkpoint(
        [&](const io::Path& draft) { io::write_checkpoint(draft, space, fingerprint, checkpoint); });
  };
  analysis::Dynamics dynamics(job.model(), job.input().dynamics,
                              {observer, save, [] { return stop_signal != 0; }});
  const analysis::StepControl& control = dynamics.control();
  if (source.empty())
    dynamics.start();
  else
    dynamics.resume(format, [&](analysis::Checkpoint& checkpoint) {
      io::read_checkpoint(source / io::checkpoint_name, space, fingerprint, checkpoint);
    });
  if (!source.empty())
    console.line(fmt::format("  continuing from step {:.0f}, time {:.6g}", control.steps(), control.time()));
  if (control.end_time() < control.time() * (1 - 1e-12))
    throw option_error("restart",
                       "the checkpoint is at step {:.0f}, time {:.6g}, beyond the end of this run; raise "
                       "-ts_max_time or -ts_max_steps",
                       control.steps(), control.time());
  console.line(fmt::format("  step {:.4g} (critical {:.4g}){}, about {:.0f} steps to time {:.6g}", control.dt(),
                           control.critical_dt(), control.reason(), control.remaining_steps(),
                           control.end_time()));
  report(job, dynamics);

  if (!source.empty()) {
    fields.recall(source, control.time(), job.needs());
    job.needs().inputs.push_back(source);
  }
  job.perform(
      [&] {
        if (!source.empty()) take_over_results(job, source, control.time(), history, fields);
        bool finished = false;
        try {
          finished = dynamics.run();
        } catch (const Error& error) {
          if (error.status() == Status::solution_failed) report(job, dynamics);
          throw;
        }
        report(job, dynamics);
        if (!finished)
          throw Error(
              Status::interrupted,
              fmt::format(
                  "stopped by a signal at step {:.0f}, time {:.6g}; continue from the checkpoint with -restart {}",
                  control.steps(), control.time(), job.folder().path().string()));
        console.table({{"steps", "time", "seconds per step", "energy error"},
                       {fmt::format("{:.0f}", control.steps()), fmt::format("{:.6g}", control.time()),
                        fmt::format("{:.3g}", dynamics.seconds_per_step()),
                        fmt::format("{:.2g}", dynamics.energy_error())}});
        if (!job.input().problem.contacts.empty()) job.report_penetration(dynamics.largest_penetration());
        job.report_displacement(dynamics.displacement(), control.time());
      },
      job.folder().is(source));
  return job.summary();
}

}  // namespace splinedyn::app
