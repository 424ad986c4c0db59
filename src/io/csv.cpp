#include "io/csv.hpp"

#include "core/text.hpp"

namespace splinedyn::io {

std::string csv_text(std::string_view text) {
  std::string field = text::to_utf8(text);
  if (!field.empty() && std::string_view("=+-@\t\r").find(field[0]) != std::string_view::npos &&
      !text::to_number(field))
    field.insert(field.begin(), '\'');
  if (field.find_first_of(",;\"\n\r") == std::string::npos) return field;
  std::string quoted = "\"";
  for (const char c : field) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::vector<std::string> take_csv_row(std::string_view& text) {
  std::vector<std::string> fields(1);
  bool quoted = false;
  for (std::size_t k = 0; k < text.size() && text[k] != '\0'; ++k) {
    if (text[k] == '"') quoted = !quoted;

    if (quoted || (text[k] != ',' && text[k] != '\r' && text[k] != '\n')) {
      fields.back() += text[k];
    } else if (text[k] == ',') {
      fields.emplace_back();
    } else if (text[k] == '\n') {
      text.remove_prefix(k + 1);
      return fields;
    }
  }
  return {};
}

}  // namespace splinedyn::io
