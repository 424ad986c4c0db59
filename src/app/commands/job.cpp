#include "app/commands/job.hpp"

#include <set>

#include "app/case/idle_options.hpp"
#include "app/options/needs.hpp"
#include "app/options/petsc_options.hpp"
#include "app/options/schema.hpp"
#include "core/text.hpp"
#include "io/shapes_file.hpp"
#include "kernel/integrals.hpp"
#include "model/memory.hpp"
#include "model/validation.hpp"

namespace splinedyn::app {
namespace {

std::string counted(double count, const std::string& one, const std::string& many) {
  return fmt::format("{:.0f} {}", count, count == 1 ? one : many);
}

Input input_of(const Context& context, model::Purpose purpose, const Warn& warn) {
  Input input = read_input(context.comm, context.options, purpose, context.models, warn);
  if (purpose == model::Purpose::dynamics) model::require_end(input.dynamics);
  if (purpose == model::Purpose::buckling) {
    input.problem.contacts.clear();
    for (PatchSettings& patch : input.problem.patches) patch.plasticity.reset();
  }
  return input;
}

/// Smooth arcs are faster and a little less accurate, so they go with the other fast defaults of a run.
model::Conventions conventions_for(const Context& context, const Input& input, model::Purpose purpose) {
  const auto is_other_stepper = [](const Setting& setting) {
    return text::lower(setting.key) == "ts_type" && text::lower(setting.value) != solvers::central_difference;
  };
  const auto is_multigrid = [](const Setting& setting) {
    return text::lower(setting.key) == "pc_type" && text::lower(setting.value) == PCMG;
  };
  const bool is_run = purpose == model::Purpose::dynamics || purpose == model::Purpose::info;
  const bool free_step = !input.dynamics.dt && std::ranges::none_of(context.options.all(), is_other_stepper);
  return {.smooth_arcs = is_run && model::has_fast_defaults(input.problem, free_step) &&
                         input.problem.mass_scaling == MassScaling::automatic,
          .may_fit = std::ranges::none_of(context.options.all(), is_multigrid)};
}

/// Only a run has a solver of the mass for the -ksp_* options.
model::ModelSettings model_settings(model::Purpose purpose, const Warn& warn,
                                    const model::Conventions& conventions) {
  model::ModelSettings settings{purpose, warn, std::nullopt, conventions};
  if (purpose == model::Purpose::dynamics) settings.mass_prefix = "";
  return settings;
}

void warn_of_format_1(const Problem& problem, const model::Theory& theory, const Warn& warn) {
  const auto clamped = [](const Support& support) { return support.type == Support::Type::clamped; };
  const bool clamps_differ = theory.components == 3 || !(theory.built_in() || theory.bends());
  if (clamps_differ && std::ranges::any_of(problem.supports, clamped))
    warn("this run began with a checkpoint of format 1, so its clamped edges go on as clamped_rows");
  if (!problem.contacts.empty())
    warn("this run began with a checkpoint of format 1, so it feels contact only at 3 x 3 points of each element");
}

std::string degrees_of(const model::Discretization& model) {
  std::set<int> degrees;
  for (const space::PieceSpace& piece : model.space().pieces())
    for (int d = 0; d < model.problem().surface.dimension; ++d) degrees.insert(piece.basis(d).degree());
  return degrees.size() == 1 ? std::to_string(*degrees.begin())
                             : fmt::format("{} to {}", *degrees.begin(), *degrees.rbegin());
}

/// The folder is where the user is, wherever the case file lies.
io::Path folder_of(Options& options, const std::string& command) {
  const bool in_place = command == "run" && options.has("restart") && !options.has("output");
  return options.word(in_place ? "restart" : "output");
}

int most_frames(const Input& input, const std::string& command) {
  if (command == "modes" || command == "buckle") return input.mode_shapes;
  const int intervals = input.frames;
  if (intervals == 0) return 0;
  if (command == "static" && input.statics.path == StaticsSettings::Path::arc_length)
    return input.statics.max_points + 1;
  return command == "info" ? 1 : intervals + 1;
}

/// Those that were given come first, in their order, which a restart needs. The defaults follow.
Json options_in_force(const Options& options) {
  std::map<std::string, std::string> spellings;
  for (const auto& [key, value] : options.in_force()) spellings[text::lower(key)] = key;

  Json all = Json::object();
  for (const Setting& setting : options.all()) {
    const auto spelling = spellings.find(text::lower(text::to_utf8(setting.key)));
    if (!match_option(setting.key))
      all[text::lower(setting.key)] = setting.value;
    else if (spelling != spellings.end())
      all[spelling->second] = options.in_force().at(spelling->second);
  }
  for (const auto& [key, value] : options.in_force()) all.emplace(key, value);
  return all;
}

}  // namespace

std::string json_text(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'; }

Job::Job(const Context& context, const std::string& command, model::Purpose purpose,
         const std::optional<model::Conventions>& began_with)
    : context_(context),
      warn_([&console = context.console](const std::string& text) { console.warn(text); }),
      input_(input_of(context, purpose, warn_)),
      conventions_(began_with.value_or(conventions_for(context, input_, purpose))),
      structure_(
          Access::make_structure(context.comm, input_.problem, model_settings(purpose, warn_, conventions_))),
      model_(*Access::model_of(structure_)),
      folder_(context.comm, folder_of(context.options, command)),
      overwrite_(context.options.flag("overwrite")) {
  warn_of_idle_options(context.options, input_, model_, purpose);
  if (conventions_.format_1) warn_of_format_1(input_.problem, model_.problem().theory, warn_);

  needs_.files = files_of(command);
  needs_.frames = most_frames(input_, command);
  needs_.inputs = inputs_of(context.options.all());
  if (input_.makes_its_imperfection)
    std::erase(needs_.inputs, io::Path(context.options.word("imperfection_from")) / io::shapes_name);

  const geometry::Surface& surface = model_.problem().surface;
  const bool steps = purpose == model::Purpose::dynamics || purpose == model::Purpose::info;
  const bool lumps_faces = steps && surface.fitted() && model::method_of_run(model_, true).inexact;
  const std::string mass =
      mass::mass_type_names[static_cast<int>(lumps_faces ? MassType::symmetric_dual : model_.scheme().type)];
  const int ranks = mpi::size_of(context.comm);
  summary_ = {{"format_version", io::results_format},
              {"version", version},
              {"command", command},
              {"status", "running"},
              {"ranks", ranks},
              {"model", model_.problem().theory.name},
              {"dofs", model_.space().size()},
              {"elements", static_cast<long>(model_.elements())},
              {"longest_element", model_.longest_element()},
              {"patches", surface.patches},
              {"mass_type", mass},
              {"memory_estimate", model::memory_estimate(model_, purpose)}};
  Console& console = context.console;
  console.line(
      fmt::format("splinedyn {}: {} on {}", command, model_.problem().theory.name, input_.problem.geometry.name));
  console.line(fmt::format("  {}, {}, {} of degree {}", counted(surface.patches, "patch", "patches"),
                           counted(static_cast<double>(surface.interfaces.size()), "interface", "interfaces"),
                           counted(model_.elements(), "element", "elements"), degrees_of(model_)));
  if (surface.largest_gap > 1e-9 * surface.size) {
    summary_["largest_gap"] = surface.largest_gap;
    console.line(fmt::format("  joined across gaps of up to {:.3g}", surface.largest_gap));
  }
  if (surface.fitted()) {
    double deviation = 0;
    for (const geometry::Piece& piece : surface.pieces) deviation = std::max(deviation, piece.face->deviation);
    summary_["largest_deviation"] = deviation;
    console.line(fmt::format("  the faces are fitted to within {:.2g}", deviation));
  }
  console.line(fmt::format("  {} unknowns on {}", model_.space().size(), counted(ranks, "rank", "ranks")));
  if (has_inertia(purpose))
    console.line(fmt::format("  mass {}{}", mass,
                             model_.problem().mass_type == MassType::automatic ? " (chosen by auto)" : ""));
}

void Job::write_summary(const std::string& status, const std::string& message) {
  summary_["status"] = status;
  if (!message.empty()) summary_["message"] = message;
  summary_["warnings"] = context_.console.warnings();
  summary_.erase("options");
  summary_["options"] = options_in_force(context_.options);
  folder_.write(io::summary_name, json_text(summary_));
  if (status != "running") folder_.close();
}

void Job::perform(const std::function<void()>& work, bool continues) {
  const io::Earlier replaced = overwrite_ ? io::Earlier::deleted : io::Earlier::shelved;
  folder_.open(needs_, continues ? io::Earlier::continued : replaced, warn_);
  write_summary("running", "");
  try {
    work();
  } catch (const Error& error) {
    // A system fault may have met one rank alone, and leaves the summary at "running".
    if (error.status() != Status::system_fault)
      write_summary(error.status() == Status::interrupted ? "interrupted" : "failed",
                    context_.options.explain(error));
    throw;
  }

  for (const Setting& setting : unread_inner_options(context_.comm, context_.options, summary_["command"]))
    warn_(fmt::format("-{} has no effect: the preconditioner has not read it", setting.key));
  write_summary("done", "");
  context_.console.line(fmt::format("\nThe results are in {}", folder_.path().string()));
}

solvers::Observer Job::observer(io::FieldSeries& fields) const {
  return {input_.frames, [&fields](const solvers::Snapshot& frame) { fields.add(frame); },
          [&console = context_.console](double fraction) { console.progress(fraction); }};
}

void Job::write_modes(int count, const std::function<void(int mode, Vec shape)>& shape_of) {
  io::FieldSeries fields(model_, folder_);
  const petsc::Vector shape = model_.space().make_vector();
  for (int mode = 0; mode < std::min(input_.mode_shapes, count); ++mode) {
    shape_of(mode, shape);
    fields.add({mode + 1.0, {{"mode_shape", shape}}});
  }
  io::write_shapes(model_, folder_, input_.modes.all ? std::min(count, 20) : count, shape_of);
}

void Job::report_step_limit(const model::StepLimit& limit) {
  const Point at = model_.problem().surface.without_round_off(limit.at);
  const auto elements = static_cast<long>(model_.mass().weighted_elements());
  const char* quadrature = model::quadrature_names[static_cast<int>(model_.method().quadrature)];
  summary_.update(
      Json{{"quadrature", quadrature},
           {"step_set_at", {{"patch", limit.patch}, {"at", {at.x, at.y, at.z}}, {"cause", limit.cause}}},
           {"added_mass", {{"elements", elements}, {"step_gain", limit.gain ? Json(*limit.gain) : Json()}}}});

  Console& console = context_.console;
  console.line(fmt::format("  the step is set in patch {} near ({:.4g}, {:.4g}, {:.4g}): {}", limit.patch, at.x,
                           at.y, at.z, limit.cause));
  const std::string gain = limit.gain ? fmt::format(" makes the step {:.3g} times as long", *limit.gain) : "";
  console.line(model_.method().scaled_mass
                   ? fmt::format("  {} quadrature; mass added to {}{}", quadrature,
                                 counted(static_cast<double>(elements), "element", "elements"), gain)
                   : fmt::format("  {} quadrature; no mass added", quadrature));
  report_reactions();
}

void Job::report_reactions() {
  summary_["memory_estimate"] = summary_["memory_estimate"].get<double>() +
                                model::memory_of_local_masses(model_.space(), model_.mass().locals());

  const mass::ReactionMethod method = model_.mass().reaction_method();
  summary_["constraints"] = {{"rows", model_.constraints().count()},
                             {"among_neighbours", method.among_neighbours},
                             {"largest_block", method.largest_block},
                             {"passes", method.passes}};

  if (method.largest_block > mass::most_exact_rows && mpi::size_of(model_.comm()) >= mass::many_ranks)
    warn_(fmt::format(
        "one rank solves for {} reactions in each step while the others wait, so more ranks will gain "
        "little{}",
        method.largest_block, model_.scheme().symmetric() ? "" : "; a symmetric -mass_type may do without that"));
}

void Job::report_penetration(double depth) {
  summary_["largest_penetration"] = depth;
  context_.console.line(fmt::format("  largest penetration {:.3g}", depth));
}

void Job::report_displacement(Vec u, double time) {
  const model::CheckedProblem& problem = model_.problem();
  const std::vector<std::vector<double>> values = model_.probes().values(u);
  summary_["probes"] = Json::object();
  TextTable table{problem.theory.components == 1 ? std::vector<std::string>{"probe", "displacement"}
                                                 : std::vector<std::string>{"probe", "x", "y", "z"}};
  for (std::size_t k = 0; k < values.size(); ++k) {
    summary_["probes"][problem.probes[k].name] = values[k];
    table.push_back({problem.probes[k].name});
    for (const double value : values[k]) table.back().push_back(fmt::format("{:.8g}", value + 0.0));
  }
  if (!values.empty()) context_.console.table(table);
  if (!input_.exact) return;
  const auto [distance, size] = kernel::l2_distance(model_.space(), u, on_surface(problem, input_.exact, time));
  if (size == 0) warn_("the exact solution is zero at the end, so the error has no relative size");
  summary_["relative_l2_error"] = distance / size;
  summary_["l2_error"] = distance;
  context_.console.line(fmt::format("\n  relative L2 error {:.4e}", distance / size));
}

Json execute(const std::string& command, const Context& context) {
  if (command == "run") return run_command(context);
  if (command == "modes") return modes_command(context);
  if (command == "static") return static_command(context);
  if (command == "buckle") return buckle_command(context);
  return command == "info" ? info_command(context) : sweep_command(context);
}

}  // namespace splinedyn::app
