// The words of a text file, read in order, each with its line.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"

namespace splinedyn::geometry {

/// A comment runs from # or % to the end of the line. A number may be a fraction, as 1/3.
class Tokens {
 public:
  Tokens(std::string_view text, std::string name, int first_line = 1)
      : rest_(text), name_(std::move(name)), line_(first_line) {}

  bool done() { return peek().empty(); }
  std::string_view peek();

  /// The words from the next one to the end of its line.
  std::vector<std::string_view> peek_line();
  void skip_line();

  /// Whether the last word that was read was the last of its line.
  bool at_line_end() const;

  /// `what` names the item, for the message if it is missing or wrong.
  double number(std::string_view what);
  int integer(std::string_view what, int least, int most);
  std::vector<double> numbers(std::size_t count, std::string_view what);

  /// The file and the line of the next word.
  std::string where();

 private:
  std::string_view rest_;
  std::string name_;
  int line_;
};

}  // namespace splinedyn::geometry
