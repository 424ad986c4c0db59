// Users' formulas.
#pragma once

#include <memory>
#include <string_view>

#include "app/setting.hpp"
#include "splinedyn/jet.hpp"

namespace splinedyn::app {

/// The operators and functions of muparser, with pi, besselj(n, x), ** for a power, and the words and, or.
class Expression {
 public:
  /// `variables` are those of x, y, z and t that it may use.
  Expression(Setting setting, std::string_view formula, std::string_view variables);

  /// Throws where the value is not finite.
  double operator()(const Point& x, double time) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace splinedyn::app
