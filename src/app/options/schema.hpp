// Every option of the program: what -help prints, and what counts as spelt right.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace splinedyn::app {

/// In a pattern, NAME stands for a name of the user's, N for the number of a patch and OPTION for another option.
/// An entry without a value is a heading.
struct OptionSpec {
  std::string_view pattern;
  std::string_view value;
  std::string_view fallback;
  std::string_view help;

  bool is_heading() const { return value.empty(); }
  bool is_switch() const { return value == "[true|false]"; }
};

std::span<const OptionSpec> schema();

/// The entry of an option, and the text that stands for its placeholder. Letter case does not count.
struct Match {
  const OptionSpec* spec;
  std::string name;
};

std::optional<Match> match_option(std::string_view key);

/// The options that `key` may be a misspelling of.
std::vector<std::string> likely_options(std::string_view key);

}  // namespace splinedyn::app
