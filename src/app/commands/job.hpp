// One command on one case: what every command needs, and the summary that it leaves.
#pragma once

#include <nlohmann/json.hpp>

#include "app/case/case_reader.hpp"
#include "app/commands/console.hpp"
#include "io/field_series.hpp"
#include "io/folder.hpp"
#include "library/access.hpp"

namespace splinedyn::app {

using Json = nlohmann::ordered_json;

/// Everything that a command is called with.
struct Context {
  MPI_Comm comm;
  Options& options;
  Console& console;
  const std::vector<Model>& models;
  bool stoppable = true;  ///< whether a signal ends a run with a checkpoint
};

/// All of it is collective.
class Job {
 public:
  /// Reads and checks the case, and prints it in a few lines. It does not touch the results yet.
  Job(const Context& context, const std::string& command, model::Purpose purpose,
      const std::optional<model::Conventions>& began_with = {});

  const Context& context() const { return context_; }
  const Input& input() const { return input_; }
  const model::Conventions& conventions() const { return conventions_; }
  Structure& structure() { return structure_; }
  model::DiscreteModel& model() const { return model_; }
  const Warn& warn() const { return warn_; }
  io::Folder& folder() { return folder_; }
  io::Needs& needs() { return needs_; }
  Json& summary() { return summary_; }

  /// Takes the folder over, runs the work, and leaves a summary that says how it ended. If the work
  /// `continues` the results in the folder, they stay. When this returns, all of them are on the disk.
  void perform(const std::function<void()>& work, bool continues = false);

  /// It writes the frames, and shows the progress.
  solvers::Observer observer(io::FieldSeries& fields) const;

  /// Their frames, and their coefficients for an imperfection.
  void write_modes(int count, const std::function<void(int mode, Vec shape)>& shape_of);

  /// With the method of the model, which must have been started.
  void report_step_limit(const model::StepLimit& limit);
  void report_penetration(double depth);
  /// Adds the probes, and the error against `exact`, to the summary and to the terminal.
  void report_displacement(Vec u, double time);

 private:
  void report_reactions();
  void write_summary(const std::string& status, const std::string& message);

  Context context_;
  Warn warn_;
  Input input_;
  model::Conventions conventions_;
  Structure structure_;
  model::DiscreteModel& model_;
  io::Folder folder_;
  io::Needs needs_;
  bool overwrite_;
  Json summary_;
};

/// Text that is not valid UTF-8 is mended, and numbers that are not finite become null.
std::string json_text(const Json& json);

Json run_command(const Context& context);
Json modes_command(const Context& context);
Json static_command(const Context& context);
Json buckle_command(const Context& context);
Json info_command(const Context& context);
Json sweep_command(const Context& context);

/// One of those. Returns the summary.
Json execute(const std::string& command, const Context& context);

}  // namespace splinedyn::app
