// The grammar of users' formulas.
#pragma once

#include <string>
#include <string_view>

namespace splinedyn::app {

/// The same formula with every grouping in parentheses, so that muparser only has to evaluate it. Comparisons
/// chain as in mathematics, and any value but 0 is true. Throws the reason if it is no formula.
std::string explicit_formula(std::string_view formula);

}  // namespace splinedyn::app
