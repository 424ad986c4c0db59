#include "geometry/tokens.hpp"

#include <cmath>

#include "core/text.hpp"

namespace splinedyn::geometry {
namespace {

constexpr std::string_view word_ends = " \t\f\v\n#%";
constexpr std::string_view line_ends = "\n#%";

std::optional<double> number_or_fraction(std::string_view word) {
  const std::size_t slash = word.find('/');
  if (slash == std::string_view::npos) return text::to_number(word);

  const std::optional<double> above = text::to_number(word.substr(0, slash));
  const std::optional<double> below = text::to_number(word.substr(slash + 1));
  if (!above || !below || *below == 0 || !std::isfinite(*above / *below)) return std::nullopt;
  return *above / *below;
}

}  // namespace

std::string_view Tokens::peek() {
  while (!rest_.empty() && word_ends.find(rest_[0]) != std::string_view::npos) {
    const bool comment = rest_[0] == '#' || rest_[0] == '%';
    line_ += rest_[0] == '\n' && rest_.size() > 1 ? 1 : 0;
    rest_.remove_prefix(comment ? std::min(rest_.find('\n'), rest_.size()) : 1);
  }
  return rest_.substr(0, rest_.find_first_of(word_ends));
}

std::vector<std::string_view> Tokens::peek_line() {
  peek();
  return text::words(rest_.substr(0, rest_.find_first_of(line_ends)));
}

void Tokens::skip_line() {
  peek();
  rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
}

bool Tokens::at_line_end() const { return text::trim(rest_.substr(0, rest_.find_first_of(line_ends))).empty(); }

std::string Tokens::where() {
  peek();
  return fmt::format("{}:{}", name_, line_);
}

double Tokens::number(std::string_view what) {
  const std::string_view word = peek();
  if (word.empty()) throw input_error("{}: the data ends within {}; is the file cut off?", where(), what);
  const std::optional<double> value = number_or_fraction(word);
  if (!value) throw input_error("{}: in {}, {}", where(), what, text::not_a_number(word));
  rest_.remove_prefix(word.size());
  return *value;
}

int Tokens::integer(std::string_view what, int least, int most) {
  const std::string place = where();
  const double value = number(what);
  if (value != std::floor(value) || value < least || value > most)
    throw input_error("{}: {} is {}, but must be a whole number within the limits of {} to {}", place, what, value,
                      least, most);
  return static_cast<int>(value);
}

std::vector<double> Tokens::numbers(std::size_t count, std::string_view what) {
  std::vector<double> values;  // grows with the data, so that a wrong count cannot claim memory
  while (values.size() < count) values.push_back(number(what));
  return values;
}

}  // namespace splinedyn::geometry
