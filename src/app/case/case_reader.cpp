#include "app/case/case_reader.hpp"

#include "app/case/expression.hpp"
#include "app/case/read_amplitude.hpp"
#include "app/options/command_line.hpp"
#include "core/checksum.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "io/shapes_file.hpp"
#include "model/force_rule.hpp"
#include "model/validation.hpp"

namespace splinedyn::app {
namespace {

void read_method(Options& options, Problem& problem) {
  const std::vector<std::string> masses(mass::mass_type_names.begin(), mass::mass_type_names.end());
  problem.nurbs_space = options.choice("space", {"nurbs", "bspline"}) == 0;
  problem.quadrature = static_cast<Quadrature>(
      options.choice("quadrature", {model::quadrature_names.begin(), model::quadrature_names.end()}));
  problem.mass_scaling = static_cast<MassScaling>(options.choice("mass_scaling", {"auto", "on", "off"}));
  problem.mass_type = static_cast<MassType>(options.choice("mass_type", masses));
  problem.mass_corrections = options.integer("mass_corrections");
  problem.dirichlet =
      static_cast<Dirichlet>(options.choice("dirichlet", {"project", "replace", "penalty", "nitsche"}));
  if (options.has("dirichlet_penalty")) problem.dirichlet_penalty = options.number("dirichlet_penalty");
  problem.remove_outliers = options.choice("outliers", {"keep", "remove"}) == 1;
  problem.damping = options.number("damping");
}

void read_solvers(Options& options, Case& result) {
  DynamicsSettings& dynamics = result.dynamics;
  if (options.has("ts_max_time")) dynamics.max_time = options.number("ts_max_time");
  if (options.has("ts_max_steps")) dynamics.max_steps = options.integer("ts_max_steps");
  if (options.has("ts_dt")) dynamics.dt = options.number("ts_dt");
  dynamics.safety = options.number("ts_safety");
  dynamics.rows = options.integer("output_rows");
  dynamics.reactions = options.flag("reactions");
  model::check_settings(dynamics);

  if (options.has("eps_nev")) result.modes.count = options.integer("eps_nev");
  result.modes.all = options.flag("modes_all");
  model::check_settings(result.modes);

  result.statics.linear = options.choice("static_kinematics", {"nonlinear", "linear"}) == 1;
  result.statics.steps = options.integer("static_steps");
  result.statics.path =
      static_cast<StaticsSettings::Path>(options.choice("static_path", {"load", "arc_length", "time"}));
  result.statics.max_time = dynamics.max_time;
  result.statics.max_points = options.integer("static_max_points");
  if (options.has("static_max_displacement"))
    result.statics.max_displacement = options.number("static_max_displacement");
  model::check_settings(result.statics);

  result.statics.stresses = dynamics.stresses = options.flag("output_stresses");
  if (options.flag("modes_preload")) result.modes.preload = result.statics;
}

void read_output(Options& options, Input& input) {
  input.frames = input.mode_shapes = options.integer("output_frames");
  checked("output_frames", input.frames, {0, 9999});
  if (!options.has("output_frames") && !input.modes.all)
    input.mode_shapes = std::min(200, input.modes.count.value_or(10));

  if (options.has("checkpoint_every")) input.checkpoint_every = options.integer("checkpoint_every");
  checked("checkpoint_every", input.checkpoint_every, non_negative);

  if (options.has("partition_ranks")) input.partition_ranks = options.integers("partition_ranks", 50);
  for (const int ranks : input.partition_ranks) checked("partition_ranks", ranks, {1, 16384});
}

}  // namespace

Input read_input(MPI_Comm comm, Options& options, model::Purpose purpose, const std::vector<Model>& models,
                 const Warn& warn) {
  Input input;
  read_method(options, input.problem);

  CaseReader reader(comm, options, input, warn);
  reader.read_geometry();
  reader.read_model(models);
  reader.read_patches(purpose);
  reader.read_supports();
  reader.read_loads();
  reader.read_contacts();
  reader.read_fields();
  reader.read_imperfection(purpose);

  read_solvers(options, input);
  read_output(options, input);
  return input;
}

void CaseReader::read_fields() {
  problem_.initial_displacement = field("initial_displacement");
  problem_.initial_velocity = field("initial_velocity");
  input_.exact = field("exact");
  for (const std::string& name : options_.names("probe_"))
    problem_.probes.push_back({text::to_utf8(name), *point("probe_" + name)});
}

/// One case can find a mode and then use it, if the first command writes to the folder that the case names.
void CaseReader::read_imperfection(model::Purpose purpose) {
  if (!options_.has("imperfection_from")) {
    for (const char* key : {"imperfection_mode", "imperfection_size"})
      if (options_.has(key)) throw option_error(key, "this needs -imperfection_from");
    return;
  }

  const std::string folder = options_.word("imperfection_from");
  const int mode = options_.integer("imperfection_mode");
  const double size = checked("imperfection_size", options_.number("imperfection_size"));
  const auto resolved = [](const std::string& path) {
    return (std::filesystem::absolute(path) / "").lexically_normal();
  };
  input_.makes_its_imperfection = (purpose == model::Purpose::modes || purpose == model::Purpose::buckling) &&
                                  resolved(folder) == resolved(options_.word("output"));
  if (input_.makes_its_imperfection) return;

  const std::string lines = io::read_shape(comm_, folder, mode);
  note_content("imperfection_from", lines);
  geometry::Imperfection imperfection = io::parse_shape(lines, folder);
  imperfection.size = size;
  problem_.imperfection = std::make_shared<const geometry::Imperfection>(std::move(imperfection));
}

FieldFunction CaseReader::field(const std::string& key) {
  const char own_axis = theory_.axial() ? 'x' : 'z';
  std::vector<std::pair<int, Expression>> parts;
  for (const std::string suffix : {"", "_x", "_y", "_z"}) {
    if (!options_.has(key + suffix)) continue;
    const Setting setting = options_.setting(key + suffix);
    const char axis = suffix.empty() ? own_axis : suffix[1];
    if (theory_.components == 3 && suffix.empty())
      throw setting.error("a {} has three components; use {}_x, {}_y and {}_z", theory_.name, key, key, key);
    if (theory_.components == 1 && (axis != own_axis || !parts.empty()))
      throw setting.error("a {} has one component; use {} alone", theory_.name, key);
    parts.emplace_back(axis - 'x', Expression(setting, options_.word(key + suffix), "xyzt"));
  }

  if (parts.empty()) return {};
  return [parts](const Point& x, double time) {
    Point value{};
    for (const auto& [component, expression] : parts) value[component] = expression(x, time);
    return value;
  };
}

Point CaseReader::triple(const std::string& key) {
  const std::vector<double> values = options_.numbers(key, 3, 3);
  return {values[0], values[1], values[2]};
}

std::optional<Point> CaseReader::point(const std::string& key) {
  if (!options_.has(key)) return std::nullopt;
  const std::vector<double> values = options_.numbers(key, theory_.dimension == 1 ? 1 : 2, 3);
  Point x{0, 0, model::missing_coordinate};
  for (int c = 0; c < std::ssize(values); ++c) x[c] = values[c];
  return x;
}

std::optional<Point> CaseReader::vector(const std::string& key) {
  if (!options_.has(key)) return std::nullopt;
  const std::vector<double> values = options_.numbers(key, theory_.components, 3);
  if (values.size() == 1) return values[0] * theory_.axis;
  if (values.size() == 2)
    throw options_.setting(key).error("this takes 1 or 3 numbers, and has 2; a decimal comma would do that");
  return Point{values[0], values[1], values[2]};
}

Amplitude CaseReader::amplitude(const std::string& prefix, bool applies) {
  if (const std::string key = prefix + "_amplitude_file"; options_.has(key)) return amplitude_of(key, table(key));

  const std::string key = prefix + "_amplitude";
  if (options_.has(key)) return amplitude_of(options_.setting(key), options_.word(key));
  if (applies) options_.word(key);
  return {};
}

std::string CaseReader::file_text(const std::string& key) {
  const std::string path = options_.path(key);
  try {
    return share_file(comm_, path, limits::data_bytes);
  } catch (const Error& error) {
    throw Error(error.status(), error.reason(), key);
  }
}

Table CaseReader::table(const std::string& key) {
  Table rows = parse_table(file_text(key), options_.path(key));
  note_content(key, {reinterpret_cast<const char*>(rows.rows.data()), rows.rows.size() * sizeof(rows.rows[0])});
  return rows;
}

void CaseReader::note_content(const std::string& key, std::string_view bytes) {
  input_.file_contents[text::lower(text::to_utf8(key))] =
      fmt::format("a file with the checksum {:016x}", checksum(bytes));
}

}  // namespace splinedyn::app
