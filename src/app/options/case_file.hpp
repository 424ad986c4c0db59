// Case files: options as YAML, with nested keys joined by underscores.
#pragma once

#include <string_view>
#include <vector>

#include "app/options/setting.hpp"

namespace splinedyn::app {

inline constexpr int case_format = 1;

/// `text` is as text::decode leaves it. A list becomes a value with commas.
std::vector<Setting> parse_case(std::string_view text, const std::string& name);

}  // namespace splinedyn::app
