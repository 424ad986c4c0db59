#include "app/case/expression.hpp"

#include <muParser.h>

#include <array>
#include <numbers>

#include "app/case/formula.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

double bessel_j(double order, double x) {
  if (!(std::abs(order) <= 1000) || !std::isfinite(x)) return std::nan("");
  if (order == std::floor(order)) return jn(static_cast<int>(order), x);
  return order < 0 || x < 0 || x > 1000 ? std::nan("") : std::cyl_bessel_j(order, x);
}

/// muparser's positions count in the explicit formula, and would mislead.
std::string reason_for(const mu::ParserError& error) {
  if (error.GetCode() == mu::ecUNASSIGNABLE_TOKEN) return text::quoted(error.GetToken()) + " is unknown";
  const std::string& message = error.GetMsg();
  return message.substr(
      0, std::min({message.find(" at position"), message.find(" at expression"), std::size_t{120}}));
}

}  // namespace

struct Expression::State {
  Setting setting;
  mu::Parser parser;
  std::array<double, 4> values{};
  bool spatial = false;
};

Expression::Expression(Setting setting, std::string_view formula, std::string_view variables)
    : state_(std::make_shared<State>()) {
  State& s = *state_;
  s.setting = std::move(setting);
  s.spatial = variables.find('x') != std::string_view::npos;

  std::vector<std::string> names;
  for (const char name : variables) names.emplace_back(1, name);
  const auto unreadable = [&](const std::string& reason) {
    return s.setting.error("cannot read the expression {} in {}: {}", text::quoted(formula),
                           text::join(names, ", "), reason);
  };

  try {
    for (const std::string& name : names) s.parser.DefineVar(name, &s.values[std::string_view("xyzt").find(name)]);
    for (const char* name : {"pi", "_pi"}) s.parser.DefineConst(name, std::numbers::pi);
    s.parser.DefineFun("besselj", bessel_j);
    s.parser.SetExpr(explicit_formula(formula));
    s.parser.Eval();
  } catch (const mu::ParserError& error) {
    throw unreadable(reason_for(error));
  } catch (const Error& error) {
    throw unreadable(error.what());
  }
}

double Expression::operator()(const Point& x, double time) const {
  state_->values = {x.x, x.y, x.z, time};
  const double value = state_->parser.Eval();
  if (std::isfinite(value)) return value;
  throw state_->setting.error(
      "the expression is not finite at {}",
      state_->spatial ? fmt::format("({:.6g}, {:.6g}, {:.6g})", x.x, x.y, x.z) : fmt::format("t = {:.6g}", time));
}

}  // namespace splinedyn::app
