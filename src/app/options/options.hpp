// The settings of one command, read strictly by type. Every error names the option and where it was written.
#pragma once

#include <limits>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "app/options/setting.hpp"
#include "core/range.hpp"

namespace splinedyn::app {

/// The ranges of the values are the library's to check.
/// A getter gives the default of the schema if the option is not set, and throws if there is none.
class Options {
 public:
  Options() = default;
  explicit Options(const std::vector<Setting>& settings);

  /// Overrides an earlier setting, and those that say the same thing in another way.
  void set(const Setting& setting);

  /// The same, even if the other way of saying it has the same source.
  void replace(const Setting& setting);

  bool has(const std::string& key) const;
  Setting setting(const std::string& key) const;

  /// In the order in which they were first given.
  const std::vector<Setting>& all() const { return settings_; }

  /// The names in the options that match a pattern with this start, as in "load_".
  std::vector<std::string> names(std::string_view start) const;

  std::string word(const std::string& key);
  std::string path(const std::string& key);
  bool flag(const std::string& key);
  double number(const std::string& key);
  int integer(const std::string& key);
  std::vector<double> numbers(const std::string& key, std::size_t fewest, std::size_t most);
  std::vector<int> integers(const std::string& key, std::size_t most);

  /// The position of the value among the choices.
  std::size_t choice(const std::string& key, const std::vector<std::string>& choices);

  /// The values that the getters have given, in a standard spelling.
  const std::map<std::string, std::string>& in_force() const { return in_force_; }

  /// The setting that has given what the library knows by the name of an option.
  std::optional<Setting> source_of(const std::string& option) const;

  /// The message of an error, with the place of the option that it blames.
  std::string explain(const Error& error) const;

 private:
  void erase(const std::string& key);
  void note(const Setting& setting, const std::string& value);

  std::vector<Setting> settings_;
  std::map<std::string, std::size_t> positions_;  ///< by the key in lower case
  std::map<std::string, std::string> in_force_;
};

/// The value of a switch that was given a blank for a value, as in `overwrite:`. It is off, unlike `-overwrite`.
inline constexpr std::string_view blank_switch = "null";

/// For a setting that was written with a value.
void mark_blank_switch(Setting& setting);

/// The option that says the same as `key` in another way, or nothing. Both are in lower case.
std::string alternative_to(const std::string& key);

/// The items of a list: between the commas outside parentheses.
std::vector<std::string> list_items(std::string_view list);

}  // namespace splinedyn::app
