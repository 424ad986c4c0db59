// splinedyn sweep
#include <set>

#include "app/commands/sweep_table.hpp"
#include "app/options/needs.hpp"
#include "app/options/petsc_options.hpp"
#include "app/options/schema.hpp"
#include "app/options/viewers.hpp"
#include "core/text.hpp"
#include "io/folder.hpp"

namespace splinedyn::app {
namespace {

std::vector<SweptOption> swept_options(Options& options) {
  std::vector<SweptOption> swept;
  double runs = 1;
  for (const std::string& name : options.names("sweep_")) {
    const Setting setting = options.setting("sweep_" + name);
    const std::string key = text::lower(name);
    if (key.starts_with("sweep_") || key == "output" || key == "restart" || key == "overwrite")
      throw setting.error("this option cannot be swept");
    std::string list = options.word(setting.key);
    SweptOption& option =
        swept.emplace_back(SweptOption{{name, "", setting.origin, setting.folder}, list_items(list)});
    if (list.find(';') != std::string::npos) {
      if (list.ends_with(';')) list.pop_back();
      option.values.clear();
      for (const std::string_view value : text::split(list, ";")) option.values.emplace_back(text::trim(value));
    }
    if (std::count(option.values.begin(), option.values.end(), "") > 0)
      throw setting.error("one of the values is empty");
    runs *= static_cast<double>(option.values.size());
    if (runs > limits::sweep_runs)
      throw setting.error("the sweep exceeds the limit of {} runs", limits::sweep_runs);
  }
  if (swept.empty())
    throw option_error("sweep_command", "nothing is swept; add an option such as -sweep_elements 8,16,32");
  return swept;
}

Options options_of(const Options& common, const std::vector<SweptOption>& swept, std::size_t run,
                   const io::Path& folder) {
  Options options;
  for (const Setting& setting : common.all())
    if (!text::lower(setting.key).starts_with("sweep_")) options.set(setting);
  const std::vector<std::size_t> positions = positions_of(swept, run);
  for (std::size_t k = 0; k < swept.size(); ++k) {
    Setting setting = swept[k].setting;
    setting.value = swept[k].values[positions[k]];
    options.replace(setting);
  }
  options.set({"output", folder / io::run_name(run), "", ""});
  if (!options.has("output_frames")) options.set({"output_frames", "0", "", ""});
  return options;
}

/// The names of the sweep and of all its runs, so that none is found taken when the earlier results are gone.
io::Needs needs_of(const Context& context, const std::string& command, const std::vector<SweptOption>& swept,
                   std::size_t runs) {
  std::vector<Setting> settings = context.options.all();
  for (const SweptOption& option : swept)
    for (const std::string& value : option.values)
      settings.push_back({option.setting.key, value, option.setting.origin, option.setting.folder});

  io::Needs needs;
  needs.files = {io::summary_name, io::sweep_name};
  needs.runs = runs;
  needs.run_files = files_of(command);
  needs.inputs = inputs_of(settings);
  for (const Setting& setting : settings) {
    if (text::lower(setting.key) != "output_frames") continue;
    const double intervals = std::min(text::to_number(setting.value).value_or(0), 1e6);
    if (intervals > 0) needs.frames = std::max(needs.frames, static_cast<int>(intervals) + 1);
  }
  return needs;
}

/// A failure becomes the summary of the run.
Json attempt(const std::string& command, MPI_Comm comm, Options options, const std::vector<Model>& models) {
  Console silent(comm, true);
  try {
    hand_to_petsc(options);
    check_petsc_options(comm, options);
    Json summary = execute(command, {comm, options, silent, models, false});
    for (const char* key : {"eigenvalues", "eigenvalues_imag", "frequencies_hz", "residuals", "exact_eigenvalues",
                            "normalized_eigenvalues", "mode_errors"})
      if (summary.contains(key) && summary[key].size() > 100)
        summary[key].erase(summary[key].begin() + 100, summary[key].end());
    return summary;
  } catch (const Error& error) {
    if (error.status() == Status::system_fault && mpi::size_of(comm) > 1) throw;  // the other ranks may be waiting
    return {{"status", "failed"},
            {"exit_status", static_cast<int>(error.status())},
            {"message", options.explain(error)},
            {"warnings", silent.warnings()}};
  }
}

/// Each group of ranks takes runs in a back-and-forth order, which evens out a cost that grows along the list.
std::vector<Json> run_all(const Context& context, const std::string& command,
                          const std::vector<SweptOption>& swept, std::size_t runs, const io::Path& folder) {
  const std::size_t groups = std::min<std::size_t>(runs, mpi::size_of(context.comm));
  const std::size_t mine = mpi::rank_of(context.comm) * groups / mpi::size_of(context.comm);
  const mpi::Group group(context.comm, static_cast<int>(mine));
  std::string lines;
  context.console.progress(0);
  for (std::size_t run = 0; run < runs; ++run) {
    if ((run / groups % 2 == 0 ? run % groups : groups - 1 - run % groups) != mine) continue;
    const Json summary =
        attempt(command, group.get(), options_of(context.options, swept, run, folder), context.models);
    if (mpi::rank_of(group.get()) == 0)
      lines += Json::array({run, summary}).dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
    context.console.progress(static_cast<double>(run + 1) / static_cast<double>(runs));
  }
  const std::vector<char> all = mpi::join(context.comm, std::vector<char>(lines.begin(), lines.end()));
  std::vector<Json> summaries(runs);
  for (const std::string_view line : text::split({all.data(), all.size() - 1}, "\n")) {
    const Json entry = Json::parse(line);
    summaries[entry[0].get<std::size_t>()] = entry[1];
  }
  return summaries;
}

}  // namespace

Json sweep_command(const Context& context) {
  Options& options = context.options;
  const std::vector<std::string> commands{"run", "modes", "static", "buckle", "info"};
  const std::string& command = commands[options.choice("sweep_command", commands)];
  if (options.has("restart"))
    throw option_error("restart", "a sweep cannot be continued; continue one of its runs");
  refuse_shared_viewers(options);
  const std::vector<SweptOption> swept = swept_options(options);
  std::size_t runs = 1;
  for (const SweptOption& option : swept) runs *= option.values.size();
  const io::Path folder = options.word("output");
  const Options first = options_of(options, swept, 0, folder);
  hand_to_petsc(first);
  check_petsc_options(context.comm, first);
  context.console.line(fmt::format("splinedyn sweep: {} runs of {}", runs, command));
  const Warn warn = [&](const std::string& text) { context.console.warn(text); };
  io::Folder results(context.comm, folder);
  results.open(needs_of(context, command, swept, runs),
               options.flag("overwrite") ? io::Earlier::deleted : io::Earlier::shelved, warn);
  Json summary{
      {"format_version", io::results_format}, {"version", version}, {"command", "sweep"}, {"status", "running"},
      {"ranks", mpi::size_of(context.comm)},  {"runs", runs}};
  for (const Setting& setting : options.all()) summary["options"][setting.key] = setting.value;
  results.write(io::summary_name, json_text(summary));

  const std::vector<Json> summaries = run_all(context, command, swept, runs, folder);
  std::vector<std::size_t> failed;
  std::set<std::string> warned;
  for (std::size_t run = 0; run < runs; ++run) {
    if (summaries[run]["status"] != "done") failed.push_back(run);
    for (const std::string warning : summaries[run]["warnings"])
      if (warned.insert(warning).second) warn(fmt::format("run {}: {}", run, warning));
    for (const char* key : {"dofs", "patches", "mass_type"})  // of the last run that has them
      if (summaries[run].contains(key)) summary[key] = summaries[run][key];
  }
  summary.update(Json{{"status", failed.empty() ? "done" : "failed"},
                      {"failed_runs", failed},
                      {"warnings", context.console.warnings()}});
  const SweepTable table = tabulate(swept, summaries);
  results.write(io::sweep_name, table.csv);
  results.write(io::summary_name, json_text(summary));
  results.close();
  context.console.table(table.screen);
  context.console.line(fmt::format("\nThe results are in {}", folder.string()));
  if (failed.empty()) return summary;
  const Json& failure = summaries[failed[0]];
  throw Error(static_cast<Status>(failure["exit_status"].get<int>()),
              fmt::format("{} of {} runs failed; {} has the others, and every reason. Run {}: {}", failed.size(),
                          runs, io::sweep_name, failed[0], failure["message"].get<std::string>()));
}

}  // namespace splinedyn::app
