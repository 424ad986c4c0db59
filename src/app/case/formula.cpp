#include "app/case/formula.hpp"

#include <algorithm>
#include <cctype>
#include <optional>
#include <vector>

#include "core/error.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

constexpr int deepest = 200;
constexpr std::size_t longest = 100'000;

bool is_digit(char c) { return std::isdigit(static_cast<unsigned char>(c)) != 0; }
bool in_name(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }
bool is_number(std::string_view word) { return !word.empty() && (is_digit(word[0]) || word[0] == '.'); }

std::size_t number_length(std::string_view rest) {
  const std::size_t mantissa = std::min(rest.find_first_not_of("0123456789."), rest.size());
  if (rest.size() < mantissa + 2 || (rest[mantissa] != 'e' && rest[mantissa] != 'd')) return mantissa;

  const bool has_sign = rest[mantissa + 1] == '+' || rest[mantissa + 1] == '-';
  const std::size_t digits = mantissa + (has_sign ? 2 : 1);
  const std::size_t end = std::min(rest.find_first_not_of("0123456789", digits), rest.size());
  return end > digits ? end : mantissa;
}

std::size_t word_length(std::string_view rest) {
  if (is_number(rest)) return number_length(rest);
  if (in_name(rest[0])) return std::find_if_not(rest.begin(), rest.end(), in_name) - rest.begin();
  for (const std::string_view pair : {"**", "&&", "||", "<=", ">=", "==", "!="})
    if (rest.starts_with(pair)) return 2;

  const auto continues_character = [](char c) { return (c & 0xC0) == 0x80; };
  return std::find_if_not(rest.begin() + 1, rest.end(), continues_character) - rest.begin();
}

/// Numbers, names and operators, each in one spelling. An empty word ends them.
std::vector<std::string> words_of(std::string_view formula) {
  const std::string lowered = text::lower(formula);
  std::vector<std::string> words;
  for (std::string_view rest = text::trim(lowered); !rest.empty();) {
    std::string word(rest.substr(0, word_length(rest)));
    rest = text::trim(rest.substr(word.size()));

    if (is_number(word)) std::replace(word.begin(), word.end(), 'd', 'e');
    if (word == "**") word = "^";
    if (word == "&&") word = "and";
    if (word == "||") word = "or";
    if (word == "!") word = "not";
    words.push_back(std::move(word));
  }
  words.emplace_back();
  return words;
}

/// One function for each level of precedence, from the loosest down.
class Grammar {
 public:
  explicit Grammar(std::string_view formula) : words_(words_of(formula)) {}

  std::string whole() {
    std::string result = choice(0);
    if (!next().empty()) refuse_next();
    return result;
  }

 private:
  using Words = std::initializer_list<std::string_view>;

  const std::string& next() const { return words_[position_]; }

  std::optional<std::string> take(Words wanted) {
    if (std::find(wanted.begin(), wanted.end(), next()) == wanted.end()) return std::nullopt;
    return words_[position_++];
  }

  void require(std::string_view word) {
    if (!take({word})) refuse_next();
  }

  [[noreturn]] void refuse_next() const {
    if (next().empty()) throw input_error("it ends too early");
    if (next() == "=") throw input_error("write ==, <= or >= to compare");
    if (next() == ",") throw input_error("it has a comma; write a decimal point, and one expression");
    if (next() == "&" || next() == "|") throw input_error("write && for and, || for or, and abs(x) for |x|");
    throw input_error("{} is out of place", text::quoted(next()));
  }

  static void require_room(int depth, std::size_t length) {
    if (depth > deepest || length > longest) throw input_error("it is too long, or nested too deeply");
  }

  std::string choice(int depth) {
    std::string condition = any(depth);
    if (!take({"?"})) return condition;

    const std::string yes = choice(depth + 1);
    require(":");
    return fmt::format("(({})?({}):({}))", condition, yes, choice(depth + 1));
  }

  // Where muparser folds constants it takes 0.5 for false, so `any` and `all` compare with 0 themselves.
  std::string any(int depth) {
    std::string result = all(depth);
    while (take({"or"})) {
      const std::size_t start = position_;
      const std::string other = all(depth);
      const std::size_t unsigned_start = start + (words_[start] == "-" ? 1 : 0);
      if (position_ == unsigned_start + 1 && is_number(words_[unsigned_start]))
        throw input_error("a number alone is no condition; write as in x == 0 or x == 1");
      result = fmt::format("(({})!=0)||(({})!=0)", result, other);
      require_room(depth, result.size());
    }
    return result;
  }

  std::string all(int depth) {
    std::string result = negation(depth);
    while (take({"and"})) {
      result = fmt::format("(({})!=0)&&(({})!=0)", result, negation(depth));
      require_room(depth, result.size());
    }
    return result;
  }

  /// Whether a group in parentheses comes next, and arithmetic after it.
  bool group_is_operand() const {
    if (next() != "(") return false;
    int open = 0;
    for (std::size_t k = position_; k + 1 < words_.size(); ++k) {
      if (words_[k] == "(") ++open;
      if (words_[k] == ")" && --open == 0) return words_[k + 1].find_first_of("+-*/^") == 0;
    }
    return false;
  }

  std::string negation(int depth) {
    require_room(depth, 0);
    if (!take({"not"})) return comparison(depth);

    // C and Python disagree on !(a) * b.
    if (group_is_operand()) throw input_error("it is not clear how far 'not' reaches; add parentheses");
    return fmt::format("(({})==0)", negation(depth + 1));
  }

  /// a < b < c is a < b and b < c.
  std::string comparison(int depth) {
    std::string left = sum(depth);
    std::string chain;
    while (const auto relation = take({"<", "<=", ">", ">=", "==", "!="})) {
      std::string right = sum(depth);
      chain += fmt::format("{}({}{}{})", chain.empty() ? "" : "&&", left, *relation, right);
      require_room(depth, chain.size());
      left = std::move(right);
    }
    return chain.empty() ? left : chain;
  }

  std::string sum(int depth) {
    std::string result = signed_power(depth);
    while (const auto operation = take({"+", "-", "*", "/"})) result += *operation + signed_power(depth);
    return result;
  }

  /// -a^b^c is -(a^(b^c)).
  std::string signed_power(int depth) {
    require_room(depth, 0);
    if (take({"+"})) return signed_power(depth + 1);
    if (take({"-"})) return fmt::format("(-{})", signed_power(depth + 1));

    std::string base = operand(depth);
    if (!take({"^"})) return base;
    return fmt::format("({}^{})", base, signed_power(depth + 1));
  }

  std::string operand(int depth) {
    if (take({"("})) {
      const std::string inner = choice(depth + 1);
      require(")");
      return "(" + inner + ")";
    }
    if (is_number(next())) {
      if (!text::to_number(next())) throw input_error("{}", text::not_a_number(next()));
      return words_[position_++];
    }

    const bool logical = next() == "and" || next() == "or" || next() == "not";
    if (next().empty() || !in_name(next()[0]) || logical) refuse_next();
    std::string name = words_[position_++];
    if (!take({"("})) return name;

    std::vector<std::string> arguments{choice(depth + 1)};
    while (take({","})) arguments.push_back(choice(depth + 1));
    require(")");
    return fmt::format("{}({})", name, text::join(arguments, ","));
  }

  std::vector<std::string> words_;
  std::size_t position_ = 0;
};

}  // namespace

std::string explicit_formula(std::string_view formula) { return Grammar(formula).whole(); }

}  // namespace splinedyn::app
