#include "app/case_reader.hpp"

#include "app/command_line.hpp"
#include "app/expression.hpp"
#include "app/idle_options.hpp"
#include "app/read_amplitude.hpp"
#include "core/checksum.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

constexpr int largest_count = std::numeric_limits<int>::max() - 2;

void read_method(Options& options, analysis::Problem& problem) {
  problem.nurbs = options.choice("space", {"nurbs", "bspline"}) == 0;
  problem.reduced_quadrature = options.choice("quadrature", {"full", "reduced"}) == 1;
  problem.mass = static_cast<operators::MassType>(
      options.choice("mass_type", {operators::mass_type_names.begin(), operators::mass_type_names.end()}));
  problem.corrections = options.integer("mass_corrections", 0, limits::corrections);
  problem.dirichlet =
      static_cast<analysis::Dirichlet>(options.choice("dirichlet", {"project", "replace", "penalty", "nitsche"}));
  if (options.has("dirichlet_penalty")) problem.penalty = options.number("dirichlet_penalty", positive);
  problem.remove_outliers = options.choice("outliers", {"keep", "remove"}) == 1;
  problem.damping = options.number("damping", non_negative);
}

void read_commands(Options& options, analysis::Purpose purpose, Case& result) {
  analysis::StepSettings& steps = result.dynamics.steps;
  if (options.has("ts_max_time")) steps.max_time = options.number("ts_max_time", non_negative);
  if (options.has("ts_max_steps")) steps.max_steps = options.integer("ts_max_steps", 0, largest_count);
  if (options.has("ts_dt")) steps.dt = options.number("ts_dt", positive);
  steps.safety = options.number("ts_safety", {0, 1, true});
  if (purpose == analysis::Purpose::dynamics && !steps.max_time && !steps.max_steps)
    throw option_error("ts_max_time", "a run needs this or -ts_max_steps, to know when to end");
  result.dynamics.rows = options.integer("output_rows", 1, largest_count);
  result.dynamics.reactions = options.flag("reactions");
  if (options.has("checkpoint_every"))
    result.dynamics.checkpoint_every = options.integer("checkpoint_every", 0, largest_count);
  result.dynamics.frames = result.statics.frames = result.modes.shapes = options.integer("output_frames", 0, 9999);

  if (options.has("eps_nev")) result.modes.count = options.integer("eps_nev", 1, largest_count);
  result.modes.all = options.flag("modes_all");
  if (!options.has("output_frames") && !result.modes.all)
    result.modes.shapes = std::min(200, result.modes.count.value_or(10));

  result.statics.linear = options.choice("static_kinematics", {"nonlinear", "linear"}) == 1;
  result.statics.steps = options.integer("static_steps", 1, 1'000'000);
  if (options.has("partition_ranks")) result.partition_ranks = options.integers("partition_ranks", 50, 1, 16384);
}

}  // namespace

Case read_case(MPI_Comm comm, Options& options, analysis::Purpose purpose, const std::vector<Model>& models,
               const Warn& warn) {
  Case result;
  read_method(options, result.problem);
  CaseReader reader(comm, options, result, warn);
  reader.read_geometry();
  reader.read_model(models);
  reader.read_patches(purpose);
  reader.read_supports();
  reader.read_loads();
  reader.read_contacts();
  reader.read_fields();
  read_commands(options, purpose, result);
  warn_of_idle_options(options, result, purpose, warn);
  return result;
}

void CaseReader::read_fields() {
  problem_.initial_displacement = field("initial_displacement");
  problem_.initial_velocity = field("initial_velocity");
  problem_.exact = field("exact");
  for (const std::string& name : options_.names("probe_"))
    problem_.probes.push_back({text::to_utf8(name), point("probe_" + name)});
}

analysis::FieldFunction CaseReader::field(const std::string& key) {
  const std::string own_axis = problem_.scalar_axis().x != 0 ? "_x" : "_z";
  std::vector<std::pair<int, Expression>> parts;
  for (const std::string suffix : {"", "_x", "_y", "_z"}) {
    if (!options_.has(key + suffix)) continue;
    const Setting setting = options_.setting(key + suffix);
    if (problem_.components == 3 && suffix.empty())
      throw setting.error("a {} has three components; use {}_x, {}_y and {}_z", case_.model, key, key, key);
    if (problem_.components == 1 && ((!suffix.empty() && suffix != own_axis) || !parts.empty()))
      throw setting.error("a {} has one component; use {} alone", case_.model, key);
    parts.emplace_back(problem_.components == 1 ? 0 : suffix[1] - 'x',
                       Expression(setting, options_.word(key + suffix), "xyzt"));
  }
  if (parts.empty()) return {};
  return [parts](const Point& x, double time) {
    Point value{};
    for (const auto& [component, expression] : parts) value[component] = expression(x, time);
    return value;
  };
}

analysis::NamedPoint CaseReader::point(const std::string& key) {
  const geometry::Surface& surface = problem_.surface;
  const std::vector<double> values = options_.numbers(
      key, surface.dimension == 1 ? 1 : (problem_.kind == analysis::Kind::plate || surface.horizontal() ? 2 : 3),
      3, {-1e100, 1e100});
  return {key, {values[0], values.size() > 1 ? values[1] : 0, values.size() > 2 ? values[2] : surface.centre.z}};
}

Point CaseReader::vector(const std::string& key) {
  const std::vector<double> values = options_.numbers(key, problem_.components, 3, {-1e100, 1e100});
  if (values.size() == 1) return {values[0], 0, 0};
  if (values.size() == 2)
    throw options_.setting(key).error("this takes 1 or 3 numbers, and has 2; a decimal comma would do that");
  const Point whole{values[0], values[1], values[2]};
  if (problem_.components == 3) return whole;
  if (norm(cross(whole, problem_.scalar_axis())) > 0)
    throw options_.setting(key).error("a {} moves only along {}; give one number", case_.model,
                                      problem_.scalar_axis().x != 0 ? 'x' : 'z');
  return {dot(whole, problem_.scalar_axis()), 0, 0};
}

Point CaseReader::direction(const std::string& key) {
  const std::vector<double> values = options_.numbers(key, 3, 3, {-1e100, 1e100});
  const Point result = unit(Point{values[0], values[1], values[2]});
  if (!std::isfinite(norm(result))) throw options_.setting(key).error("a direction cannot be zero");
  return result;
}

std::string CaseReader::file_text(const std::string& key) {
  try {
    return share_file(comm_, options_.path(key), limits::data_bytes);
  } catch (const Error& error) {
    throw options_.has(key) && options_.setting(key).value.empty() ? error
                                                                   : Error(error.status(), error.what(), key);
  }
}

analysis::Amplitude CaseReader::amplitude(const std::string& prefix) {
  if (const std::string key = prefix + "_amplitude_file"; options_.has(key)) return amplitude_of(key, table(key));
  const std::string key = prefix + "_amplitude";
  return amplitude_of(options_.setting(key), options_.word(key), options_.has(key));
}

Table CaseReader::table(const std::string& key) {
  Table rows = parse_table(file_text(key), options_.path(key));
  note_content(key, {reinterpret_cast<const char*>(rows.rows.data()), rows.rows.size() * sizeof(rows.rows[0])});
  return rows;
}

void CaseReader::note_content(const std::string& key, std::string_view bytes) {
  case_.file_contents[text::lower(text::to_utf8(key))] =
      fmt::format("a file with the checksum {:016x}", checksum(bytes));
}

void CaseReader::forbid(const std::string& prefix, std::initializer_list<const char*> endings,
                        const std::string& where) const {
  for (const char* ending : endings)
    if (options_.has(prefix + ending))
      throw options_.setting(prefix + ending).error("this has no meaning {}", where);
}

}  // namespace splinedyn::app
