// Users' formulas.
#pragma once

#include <memory>
#include <string_view>

#include "app/options/setting.hpp"
#include "splinedyn/jet.hpp"

namespace splinedyn::app {

/// The grammar of app/formula.hpp and the functions of muparser, with pi and besselj(n, x).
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
