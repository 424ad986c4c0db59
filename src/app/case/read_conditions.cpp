// The options of the supports, the loads and the obstacles.
#include "app/case/case_reader.hpp"

#include "app/case/expression.hpp"
#include "app/case/read_amplitude.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

std::optional<Side> side_named(std::string_view name) {
  for (const Side side : geometry::sides)
    if (text::lower(name) == geometry::side_names[static_cast<int>(side)]) return side;
  return std::nullopt;
}

}  // namespace

std::vector<Side> CaseReader::sides(const std::string& key) {
  std::vector<Side> all;
  if (!options_.has(key)) return all;
  for (const std::string& name : list_items(options_.word(key))) {
    const std::optional<Side> side = side_named(name);
    if (!side) throw option_error(key, "{} is not one of west, east, south, north", text::quoted(name));
    all.push_back(*side);
  }
  return all;
}

std::function<bool(const Point&)> CaseReader::condition(const std::string& key) {
  if (!options_.has(key)) return {};
  const Expression expression(options_.setting(key), options_.word(key), "xyz");
  return [expression](const Point& x) { return expression(x, 0) != 0; };
}

EdgeChoice CaseReader::edges(const std::string& prefix) {
  EdgeChoice choice;
  if (const std::string key = prefix + "_patch"; options_.has(key))
    choice.patches = options_.integers(key, limits::patches);

  if (const std::string key = prefix + "_edge"; options_.has(key))
    choice.numbers = options_.integers(key, 100 * limits::patches);

  choice.sides = sides(prefix + "_side");
  choice.where = condition(prefix + "_where");
  return choice;
}

void CaseReader::read_condition(const std::string& key, Support& support) {
  using Type = Support::Type;
  const std::string word = text::lower(options_.word(key));
  if (!word.starts_with("fix_")) {
    constexpr std::array types{Type::free,     Type::fixed, Type::clamped,
                               Type::symmetry, Type::fixed, Type::clamped_rows};
    support.type = types[options_.choice(
        key, {"free", "simply_supported", "clamped", "symmetry", "fix_xyz", "clamped_rows"})];
    return;
  }

  const std::string axes = word.substr(4);
  if (axes.empty() || axes.find_first_not_of("xyz") != std::string::npos)
    throw option_error(key, "in {}, only x, y and z may follow fix_", text::quoted(word));
  support.type = Type::fixed;
  for (int c = 0; c < 3; ++c) support.axes[c] = axes.find("xyz"[c]) != std::string::npos;
}

/// The names of the sides, and `all`, choose their edges themselves.
Support CaseReader::support(const std::string& name) {
  const std::string prefix = "bc_" + name;
  const std::optional<Side> side = side_named(name);
  const bool reserved = side || text::lower(name) == "all";
  if (reserved && options_.has(prefix) && options_.has(prefix + "_type"))
    throw option_error(prefix + "_type", "give either this or {}", prefix);
  const std::string key = reserved && !options_.has(prefix + "_type") ? prefix : prefix + "_type";

  Support result{text::to_utf8(name)};
  read_condition(key, result);
  result.edges = edges(prefix);
  result.at = point(prefix + "_at");
  if (side && !result.at && !result.edges.where && result.edges.sides.empty() && result.edges.numbers.empty())
    result.edges.sides = {*side};
  if (!reserved && !result.at && result.edges.empty())
    throw option_error(key, "the support needs {}_where, {}_side or {}_at", prefix, prefix, prefix);

  result.displacement = vector(prefix + "_displacement");
  if (options_.has(prefix + "_rotation")) result.rotation = triple(prefix + "_rotation");
  result.centre = point(prefix + "_centre");
  result.amplitude = amplitude(prefix, model::moves(result));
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

Load CaseReader::load(const std::string& name) {
  const std::string prefix = "load_" + name;
  Load result{text::to_utf8(name)};
  result.type = static_cast<Load::Type>(
      options_.choice(prefix + "_type", {"point", "edge", "area", "pressure", "gravity", "moment"}));
  result.edges = edges(prefix);
  result.at = point(prefix + "_at");

  const std::string size = prefix + "_force";
  if (result.type == Load::Type::pressure) {
    if (options_.has(size)) result.pressure = options_.number(size);
  } else if (result.type != Load::Type::moment) {
    result.force = vector(size);
  } else if (list_items(options_.word(size)).size() == 1) {
    result.moment = options_.number(size);
  } else {
    result.force = triple(size);
  }

  if (const std::string key = prefix + "_distribution"; options_.has(key))
    result.distribution = distribution_of(options_.setting(key), options_.word(key));
  result.amplitude = amplitude(prefix, true);
  return result;
}

void CaseReader::read_loads() {
  for (const std::string& name : options_.names("load_")) problem_.loads.push_back(load(name));
}

Contact CaseReader::contact(const std::string& name) {
  const std::string prefix = "contact_" + name;
  const std::vector<std::string> types{"plane", "sphere", "cylinder"};
  const std::size_t type = options_.choice(prefix + "_type", types);

  Contact result{text::to_utf8(name), static_cast<Contact::Type>(type)};
  result.at = triple(prefix + "_at");
  for (const auto& [ending, owner] :
       {std::pair("_normal", Contact::Type::plane), {"_axis", Contact::Type::cylinder}}) {
    if (result.type == owner)
      result.direction = triple(prefix + ending);
    else if (options_.has(prefix + ending))
      throw option_error(prefix + ending, "this has no meaning for a {}", types[type]);
  }
  if (result.type != Contact::Type::plane || options_.has(prefix + "_radius"))
    result.radius = options_.number(prefix + "_radius");
  result.friction = options_.number(prefix + "_friction");
  result.stiffness = options_.number(prefix + "_stiffness");

  if (const std::string key = prefix + "_path"; options_.has(key))
    for (const std::string& item : list_items(options_.word(key)))
      result.path.push_back(amplitude_of(options_.setting(key), item));
  if (options_.has(prefix + "_displacement")) result.displacement = triple(prefix + "_displacement");
  result.amplitude = amplitude(prefix, result.displacement.has_value());
  if (options_.has(prefix + "_mass")) result.mass = options_.number(prefix + "_mass");
  if (options_.has(prefix + "_velocity")) result.velocity = triple(prefix + "_velocity");
  return result;
}

void CaseReader::read_contacts() {
  for (const std::string& name : options_.names("contact_")) problem_.contacts.push_back(contact(name));

  // A default that was read would be in force, and no earlier checkpoint would have it.
  problem_.contact_at_outer_surface =
      options_.has("contact_surface") && options_.choice("contact_surface", {"middle", "outer"}) == 1;
  problem_.self_contact = options_.has("self_contact") && options_.flag("self_contact");
  if (options_.has("self_contact_friction"))
    problem_.self_contact_friction = options_.number("self_contact_friction");
}

}  // namespace splinedyn::app
