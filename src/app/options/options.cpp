#include "app/options/options.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

#include "app/options/schema.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

/// Endings of two options that exclude each other. One from a later source replaces the other.
constexpr std::array<std::array<std::string_view, 2>, 4> alternatives{{{"geometry_type", "geometry_file"},
                                                                       {"elements", "element_size"},
                                                                       {"_amplitude", "_amplitude_file"},
                                                                       {"_hardening_table", "_hardening_file"}}};

std::string file_of(const Setting& setting) { return setting.origin.substr(0, setting.origin.rfind(':')); }

double parse_number(const Setting& setting, std::string_view item) {
  const std::optional<double> value = text::to_number(item);
  if (!value) throw setting.error("{}", text::not_a_number(item));
  return *value;
}

/// The options that may have set what the library knows by one name, the likeliest first.
std::vector<std::string> spellings_of(const std::string& option) {
  std::vector<std::string> keys{option};
  if (option.starts_with("patch_")) keys.push_back(option.substr(option.find('_', 6) + 1));
  for (std::size_t k = keys.size(); k-- > 0;)
    keys.insert(keys.begin() + static_cast<std::ptrdiff_t>(k) + 1, alternative_to(keys[k]));
  keys.push_back(option + "_type");
  if (option.ends_with("_side")) {  // the name of a support may be its side
    const std::string item = option.substr(0, option.rfind('_'));
    keys.insert(keys.end(), {item, item + "_type"});
  }
  return keys;
}

}  // namespace

std::string alternative_to(const std::string& key) {
  for (const auto& pair : alternatives)
    for (int k = 0; k < 2; ++k)
      if (key.ends_with(pair[k]) && !key.starts_with("sweep_"))
        return key.substr(0, key.size() - pair[k].size()).append(pair[1 - k]);
  return "";
}

void mark_blank_switch(Setting& setting) {
  const std::optional<Match> match = match_option(setting.key);
  if (setting.value.empty() && match && match->spec->is_switch()) setting.value = blank_switch;
}

std::vector<std::string> list_items(std::string_view list) {
  std::vector<std::string> items(1);
  int depth = 0;
  for (const char c : list) {
    depth += (c == '(' ? 1 : 0) - (c == ')' ? 1 : 0);
    if (c == ',' && depth == 0)
      items.emplace_back();
    else
      items.back() += c;
  }
  for (std::string& item : items) item = std::string(text::trim(item));
  return items;
}

Options::Options(const std::vector<Setting>& settings) {
  for (const Setting& setting : settings) set(setting);
}

void Options::set(const Setting& setting) {
  const std::string other = alternative_to(text::lower(setting.key));
  if (has(other) && file_of(this->setting(other)) == file_of(setting))
    throw setting.error("give either this or {}", other);
  replace(setting);
}

void Options::replace(const Setting& setting) {
  const std::string key = text::lower(setting.key);
  erase(alternative_to(key));
  if (const auto [position, added] = positions_.emplace(key, settings_.size()); added)
    settings_.push_back(setting);
  else
    settings_[position->second] = setting;
}

void Options::erase(const std::string& key) {
  const auto node = positions_.extract(text::lower(key));
  if (!node) return;
  settings_.erase(settings_.begin() + static_cast<std::ptrdiff_t>(node.mapped()));
  for (auto& [name, position] : positions_) position -= position > node.mapped() ? 1 : 0;
}

bool Options::has(const std::string& key) const { return positions_.contains(text::lower(key)); }

Setting Options::setting(const std::string& key) const {
  if (has(key)) return settings_[positions_.at(text::lower(key))];
  const std::optional<Match> match = match_option(key);
  if (!match || match->spec->fallback.empty())
    throw option_error(key, "this option is required{}", match ? fmt::format(" ({})", match->spec->value) : "");
  return {key, std::string(match->spec->fallback), "", ""};
}

std::vector<std::string> Options::names(std::string_view start) const {
  std::vector<std::string> found;
  std::set<std::string> seen;
  for (const Setting& setting : settings_) {
    const std::optional<Match> match = match_option(setting.key);
    if (match && !match->name.empty() && match->spec->pattern.starts_with(start) &&
        seen.insert(text::lower(match->name)).second)
      found.push_back(match->name);
  }
  return found;
}

void Options::note(const Setting& setting, const std::string& value) {
  std::string key = text::lower(setting.key);
  if (const std::optional<Match> match = match_option(setting.key); match && !match->name.empty())
    key.replace(match->spec->pattern.find_first_of("NO"), match->name.size(), match->name);
  in_force_[text::to_utf8(key)] = text::to_utf8(value);
}

std::string Options::word(const std::string& key) {
  const Setting entry = setting(key);
  if (entry.value.empty()) throw entry.error("a value is missing");
  note(entry, entry.value);
  return entry.value;
}

std::string Options::path(const std::string& key) {
  const std::filesystem::path path = std::filesystem::path(setting(key).folder) / word(key);
  note(setting(key), std::filesystem::absolute(path).lexically_normal());
  return path;
}

bool Options::flag(const std::string& key) {
  const std::string given = setting(key).value;
  bool value = given.empty();
  if (!given.empty() && given != blank_switch)
    value = choice(key, {"true", "yes", "on", "1", "false", "no", "off", "0"}) < 4;
  note(setting(key), value ? "true" : "false");
  return value;
}

double Options::number(const std::string& key) {
  const double value = parse_number(setting(key), word(key));
  note(setting(key), fmt::format("{}", value));
  return value;
}

std::vector<double> Options::numbers(const std::string& key, std::size_t fewest, std::size_t most) {
  const Setting entry = setting(key);
  std::string list = word(key);
  if (list.starts_with('[') && list.ends_with(']')) list = list.substr(1, list.size() - 2);
  const bool commas = list.find(',') != std::string::npos;
  std::vector<double> values;
  std::vector<std::string> spelt;
  for (const std::string_view item : commas ? text::split(list, ",") : text::words(list)) {
    values.push_back(parse_number(entry, text::trim(item)));
    spelt.push_back(fmt::format("{}", values.back()));
  }
  if (values.size() < fewest || values.size() > most)
    throw entry.error("this takes {} number{}, and has {}{}",
                      fewest == most ? std::to_string(most) : fmt::format("{} to {}", fewest, most),
                      most > 1 ? "s" : "", values.size(),
                      values.size() > most && commas ? "; a decimal comma would do that" : "");
  note(entry, text::join(spelt, ","));
  return values;
}

std::vector<int> Options::integers(const std::string& key, std::size_t most) {
  constexpr double largest = std::numeric_limits<int>::max() - 2;
  std::vector<int> values;
  for (const double value : numbers(key, 1, most)) {
    checked(key, value, {-largest, largest});
    if (value != std::floor(value)) throw setting(key).error("{} is not a whole number", value);
    values.push_back(static_cast<int>(value));
  }
  return values;
}

int Options::integer(const std::string& key) { return integers(key, 1)[0]; }

std::size_t Options::choice(const std::string& key, const std::vector<std::string>& choices) {
  const std::string value = text::lower(word(key));
  const auto found = std::find(choices.begin(), choices.end(), value);
  if (found == choices.end()) {
    const auto nearest = text::nearest(value, choices);
    throw setting(key).error("{} is not one of {}{}", text::quoted(word(key)), text::join(choices, ", "),
                             nearest ? "; did you mean " + *nearest + "?" : "");
  }
  note(setting(key), value);
  return found - choices.begin();
}

std::optional<Setting> Options::source_of(const std::string& option) const {
  for (const std::string& key : spellings_of(option))
    if (has(key)) return setting(key);
  return std::nullopt;
}

std::string Options::explain(const Error& error) const {
  const std::optional<Setting> source = error.option().empty() ? std::nullopt : source_of(error.option());
  return source ? source->label() + ": " + error.reason() : error.what();
}

}  // namespace splinedyn::app
