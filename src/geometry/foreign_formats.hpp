// Files that people take for a geometry, and that no reader here reads.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace splinedyn::geometry {

/// What the file is and what to do about it, if its format is a known one. The marks of some formats are weak, so
/// ask only about a file that the readers have refused.
std::optional<std::string> describe_foreign_format(std::string_view bytes);

}  // namespace splinedyn::geometry
