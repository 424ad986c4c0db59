#include "app/case/read_amplitude.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>

#include "app/case/expression.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

struct Ingredients {
  std::vector<double> numbers;
  bool has_time = false;
};

Ingredients ingredients_of(const std::string& formula) {
  Ingredients found;
  const std::string text = text::lower(formula);
  for (std::size_t at = 0; at < text.size();) {
    const bool word = std::isalpha(static_cast<unsigned char>(text[at])) != 0;
    std::size_t end = std::min(text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_.", at), text.size());
    const bool signed_exponent = !word && end > at && end + 1 < text.size() &&
                                 (text[end] == '-' || text[end] == '+') &&
                                 (text[end - 1] == 'e' || text[end - 1] == 'd');
    if (signed_exponent) end = std::min(text.find_first_not_of("0123456789", end + 1), text.size());

    const std::string_view token = std::string_view(text).substr(at, end - at);
    found.has_time = found.has_time || token == "t";
    if (const std::optional<double> number = text::to_number(token); number && *number > 0)
      found.numbers.push_back(*number);
    at = std::max(end, at + 1);
  }
  return found;
}

/// A formula cannot be seen into, but a short pulse in it begins and ends at its numbers, or at simple
/// combinations of them.
std::vector<double> landmarks_of(const std::vector<double>& numbers) {
  constexpr std::size_t most_combined = 40;
  std::vector<double> times = numbers;
  for (std::size_t k = 0; k < std::min(numbers.size(), most_combined); ++k) {
    const double a = numbers[k];
    times.push_back(1 / a);
    for (std::size_t l = 0; l < std::min(numbers.size(), most_combined); ++l)
      times.insert(times.end(), {a + numbers[l], a - numbers[l], a * numbers[l], a / numbers[l]});
  }

  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  for (std::size_t k = times.size(); k-- > 1;) times.push_back((times[k - 1] + times[k]) / 2);
  return times;
}

}  // namespace

Amplitude amplitude_of(const Setting& setting, const std::string& formula) {
  const Expression expression(setting, formula, "t");
  const Ingredients ingredients = ingredients_of(formula);
  return {[expression](double time) { return expression({}, time); }, landmarks_of(ingredients.numbers),
          !ingredients.has_time, setting.key};
}

Distribution distribution_of(const Setting& setting, const std::string& formula) {
  const Expression expression(setting, formula, "xyzt");
  const Ingredients ingredients = ingredients_of(formula);
  return {expression, !ingredients.has_time, landmarks_of(ingredients.numbers)};
}

Amplitude amplitude_of(const std::string& option, const Table& table) {
  Amplitude amplitude{table, {}, true, option};
  for (std::size_t k = 0; k < table.rows.size(); ++k) {
    const auto [time, value] = table.rows[k];
    amplitude.constant = amplitude.constant && value == table.rows[0][1];
    amplitude.landmarks.push_back(time);
    // Both sides of a step count.
    if (k > 0 && time == table.rows[k - 1][0])
      amplitude.landmarks.insert(amplitude.landmarks.end(), {time * (1 - 1e-13), time * (1 + 1e-13)});
  }
  return amplitude;
}

}  // namespace splinedyn::app
