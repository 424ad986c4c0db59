// The options of the supports, the loads and the obstacles.
#include "app/case_reader.hpp"
#include "app/expression.hpp"
#include "app/read_amplitude.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

using analysis::Load;
using analysis::Support;
using Shape = physics::Obstacle::Shape;

std::optional<geometry::Side> side_named(std::string_view name) {
  for (const geometry::Side side : geometry::sides)
    if (text::lower(name) == geometry::side_names[static_cast<int>(side)]) return side;
  return std::nullopt;
}

}  // namespace

analysis::EdgeChoice CaseReader::edges(const std::string& prefix) {
  analysis::EdgeChoice choice;
  if (const std::string key = prefix + "_patch"; options_.has(key)) {
    choice.option = key;
    choice.patches = options_.integers(key, limits::patches, 0, problem_.surface.sources - 1);
  }
  if (const std::string key = prefix + "_side"; options_.has(key)) {
    choice.option = key;
    for (const std::string& name : list_items(options_.word(key))) {
      const std::optional<geometry::Side> side = side_named(name);
      if (!side) throw option_error(key, "{} is not one of west, east, south, north", text::quoted(name));
      choice.sides.push_back(*side);
    }
  }
  if (const std::string key = prefix + "_where"; options_.has(key)) {
    choice.option = key;
    choice.where = [condition = Expression(options_.setting(key), options_.word(key), "xyz")](const Point& x) {
      return condition(x, 0) != 0;
    };
  }
  return choice;
}

void CaseReader::read_condition(const std::string& key, Support& support) {
  const std::string word = text::lower(options_.word(key));
  if (!word.starts_with("fix_")) {
    constexpr std::array types{Support::Type::free,     Support::Type::fixed, Support::Type::clamped,
                               Support::Type::symmetry, Support::Type::fixed, Support::Type::clamped_rows};
    support.type = types[options_.choice(
        key, {"free", "simply_supported", "clamped", "symmetry", "fix_xyz", "clamped_rows"})];
    if (support.type == Support::Type::clamped_rows && problem_.components == 1)
      support.type = Support::Type::clamped;
    return;
  }
  const std::string axes = word.substr(4);
  if (axes.empty() || axes.find_first_not_of("xyz") != std::string::npos)
    throw option_error(key, "in {}, only x, y and z may follow fix_", text::quoted(word));
  support.type = Support::Type::fixed;
  for (int c = 0; c < 3; ++c) support.axes[c] = axes.find("xyz"[c]) != std::string::npos;
  const int own = problem_.scalar_axis().x != 0 ? 0 : 2;
  if (problem_.components == 1 && !support.axes[own])
    throw option_error(key, "a {} moves only along {}, so {} holds nothing", case_.model, "xyz"[own], word);
}

Support CaseReader::support(const std::string& name) {
  const std::string prefix = "bc_" + name;
  const std::optional<geometry::Side> side = side_named(name);
  const bool reserved = side || text::lower(name) == "all";
  if (reserved && options_.has(prefix) && options_.has(prefix + "_type"))
    throw option_error(prefix + "_type", "give either this or {}", prefix);
  const std::string key = reserved && !options_.has(prefix + "_type") ? prefix : prefix + "_type";
  Support result;
  result.name = text::to_utf8(name);
  read_condition(key, result);
  result.edges = edges(prefix);
  if (options_.has(prefix + "_at")) {
    forbid(prefix, {"_where", "_side", "_patch"}, "for a support at a point");
    if (result.type != Support::Type::free && result.type != Support::Type::fixed)
      throw option_error(key,
                         "a point holds only displacements; use simply_supported or fix_ with any of x, y and z");
    result.point = point(prefix + "_at");
  } else if (side && !result.edges.where && result.edges.sides.empty()) {
    result.edges.sides = {*side};
  } else if (result.edges.option.empty()) {
    if (!reserved) throw option_error(key, "the support needs {}_where, {}_side or {}_at", prefix, prefix, prefix);
    result.edges.others = true;
  }
  if (result.edges.option.empty()) result.edges.option = key;
  if (!options_.has(prefix + "_displacement")) {
    forbid(prefix, {"_amplitude", "_amplitude_file"}, "without " + prefix + "_displacement");
    return result;
  }
  const Point displacement = vector(prefix + "_displacement");
  for (int c = 0; c < problem_.components; ++c)
    if (result.type == Support::Type::free || result.type == Support::Type::symmetry ||
        (problem_.components == 3 && displacement[c] != 0 && !result.axes[c]))
      throw option_error(prefix + "_displacement", "only a direction that the support fixes can be moved");
  result.displacement = displacement;
  result.amplitude = amplitude(prefix);
  return result;
}

void CaseReader::read_supports() {
  std::vector<std::string> names;
  for (const std::string name : {"west", "east", "south", "north", "all"})
    if (options_.has("bc_" + name)) names.push_back(name);
  for (const std::string& name : options_.names("bc_"))
    if (std::count(names.begin(), names.end(), text::lower(name)) == 0) names.push_back(name);
  for (const std::string& name : names) problem_.supports.push_back(support(name));
}

Load CaseReader::load(const std::string& prefix) {
  const std::vector<std::string> types{"point", "edge", "area", "pressure", "gravity"};
  const std::size_t type = options_.choice(prefix + "_type", types);
  const std::string where = "for a load of type " + types[type];
  Load result;
  result.option = prefix;
  result.type = static_cast<Load::Type>(type);
  if (result.type != Load::Type::edge) forbid(prefix, {"_where", "_side"}, where);
  forbid(prefix, {result.type == Load::Type::point ? "_patch" : "_at"}, where);
  result.edges = edges(prefix);
  if (result.type == Load::Type::point) result.point = point(prefix + "_at");
  if (result.type == Load::Type::edge && result.edges.option.empty())
    throw option_error(prefix + "_type", "an edge load needs {}_side or {}_where", prefix, prefix);
  if (result.type == Load::Type::pressure && problem_.kind == analysis::Kind::bar)
    throw option_error(prefix + "_type", "a pressure has no meaning for a bar");
  const bool has_amplitude = options_.has(prefix + "_amplitude") || options_.has(prefix + "_amplitude_file");
  result.amplitude_is_size =
      result.type == Load::Type::pressure && has_amplitude && !options_.has(prefix + "_force");
  if (result.type != Load::Type::pressure)
    result.force = vector(prefix + "_force");
  else
    result.force.x = result.amplitude_is_size ? 1 : options_.number(prefix + "_force");
  result.amplitude = amplitude(prefix);
  return result;
}

void CaseReader::read_loads() {
  for (const std::string& name : options_.names("load_")) problem_.loads.push_back(load("load_" + name));
}

analysis::Contact CaseReader::contact(const std::string& name) {
  const std::string prefix = "contact_" + name;
  const std::vector<std::string> shapes{"plane", "sphere", "cylinder"};
  const std::size_t shape = options_.choice(prefix + "_type", shapes);
  const auto triple = [&](const std::string& key) {
    const std::vector<double> values = options_.numbers(key, 3, 3, {-1e100, 1e100});
    return Point{values[0], values[1], values[2]};
  };
  analysis::Contact result;
  result.name = text::to_utf8(name);
  physics::Obstacle& obstacle = result.obstacle;
  obstacle.shape = static_cast<Shape>(shape);
  forbid(prefix, {obstacle.shape == Shape::plane ? "_radius" : "_normal"}, "for a " + shapes[shape]);
  if (obstacle.shape != Shape::cylinder) forbid(prefix, {"_axis"}, "for a " + shapes[shape]);
  obstacle.at = triple(prefix + "_at");
  if (obstacle.shape != Shape::sphere)
    obstacle.direction = direction(prefix + (obstacle.shape == Shape::plane ? "_normal" : "_axis"));
  if (obstacle.shape != Shape::plane) obstacle.radius = options_.number(prefix + "_radius", positive);
  obstacle.friction = options_.number(prefix + "_friction", {0, 10});
  result.stiffness = options_.number(prefix + "_stiffness", {0, 1e6, true});
  if (const std::string key = prefix + "_path"; options_.has(key)) {
    forbid(prefix, {"_displacement", "_amplitude", "_amplitude_file"}, "beside " + key);
    for (const std::string& item : list_items(options_.word(key)))
      result.path.push_back(amplitude_of(options_.setting(key), item, true));
    if (result.path.size() != 3)
      throw option_error(key, "this takes 3 expressions, and has {}", result.path.size());
  } else if (options_.has(prefix + "_displacement")) {
    result.displacement = triple(prefix + "_displacement");
    result.amplitude = amplitude(prefix);
  } else {
    forbid(prefix, {"_amplitude", "_amplitude_file"}, "without " + prefix + "_displacement");
  }
  return result;
}

void CaseReader::read_contacts() {
  for (const std::string& name : options_.names("contact_")) problem_.contacts.push_back(contact(name));
}

}  // namespace splinedyn::app
