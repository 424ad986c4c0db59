#include "app/expression.hpp"

#include <muParser.h>

#include <array>
#include <cctype>
#include <numbers>

#include "core/text.hpp"

namespace splinedyn::app {
namespace {

double bessel_j(double order, double x) {
  if (!(std::abs(order) <= 1000) || !std::isfinite(x)) return std::nan("");
  if (order == std::floor(order)) return jn(static_cast<int>(order), x);
  return order < 0 || x < 0 || x > 1000 ? std::nan("") : std::cyl_bessel_j(order, x);
}

bool in_word(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }
bool in_number(char c) { return std::isdigit(static_cast<unsigned char>(c)) != 0 || c == '.'; }

/// The formula as muparser spells it.
std::string translated(const Setting& setting, std::string_view formula) {
  const std::string padded = fmt::format(" {}    ", text::lower(formula));
  std::string result;
  for (std::size_t k = 1; k + 4 < padded.size(); ++k) {
    const std::string_view rest = std::string_view(padded).substr(k);
    const char before = padded[k - 1];
    const auto word = [&](std::string_view name) {
      return !in_word(before) && rest.starts_with(name) && !in_word(rest[name.size()]);
    };
    if (rest[0] == '=' && rest[1] != '=' && std::string_view("=<>!").find(before) == std::string_view::npos)
      throw setting.error("write == to compare");
    if (word("and") || word("or") || rest.starts_with("**")) {
      result += rest[0] == '*' ? "^" : (rest[0] == 'a' ? "&&" : "||");
      k += rest[0] == 'a' ? 2 : 1;
    } else {
      result += rest[0] == 'd' && in_number(before) && (in_number(rest[1]) || rest[1] == '+' || rest[1] == '-')
                    ? 'e'
                    : rest[0];
    }
  }
  return result;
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
  try {
    for (const char name : variables)
      s.parser.DefineVar(std::string(1, name), &s.values[std::string_view("xyzt").find(name)]);
    s.parser.DefineConst("pi", std::numbers::pi);
    s.parser.DefineFun("besselj", bessel_j);
    s.parser.SetExpr(translated(s.setting, formula));
    s.parser.Eval();
  } catch (const mu::ParserError& error) {
    std::vector<std::string> names;
    for (const char name : variables) names.emplace_back(1, name);
    throw s.setting.error("cannot read the expression {} in {}: {}", text::quoted(formula),
                          text::join(names, ", "), error.GetMsg().substr(0, 120));
  }
  if (s.parser.GetNumResults() != 1)
    throw s.setting.error("{} has a comma; write a decimal point, and one expression", text::quoted(formula));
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
