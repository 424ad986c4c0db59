#include "core/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <numeric>

#include "core/error.hpp"

namespace splinedyn::text {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view blanks = " \t\n\r\f\v";

std::optional<std::string> convert(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  std::string input(bytes);
  std::string output(2 * bytes.size() + 4, '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t from_left = input.size();
  std::size_t to_left = output.size();
  const std::size_t status = iconv(converter, &from, &from_left, &to, &to_left);
  iconv_close(converter);
  if (status == static_cast<std::size_t>(-1)) return std::nullopt;
  output.resize(output.size() - to_left);
  return output;
}

/// The wide encoding that the first bytes show, by a byte-order mark or by the zeros of an ASCII character.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
  return nullptr;
}

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  result.reserve(text.size());
  for (auto at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

/// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

std::string read_file(const std::string& path, std::size_t limit) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) throw input_error("{}: this is a folder, not a file", path);
  const auto too_large = [&] {
    return input_error("{}: the file exceeds the limit of {} MiB", path, limit >> 20);
  };
  if (const auto size = std::filesystem::file_size(path, error); !error && size > limit) throw too_large();
  std::ifstream file(path, std::ios::binary);
  if (!file) throw input_error("{}: cannot open the file: {}", path, std::strerror(errno));
  std::string bytes;
  std::string block(std::size_t{1} << 16, '\0');
  while (file.read(block.data(), static_cast<std::streamsize>(block.size())) || file.gcount() > 0) {
    bytes.append(block, 0, file.gcount());
    if (bytes.size() > limit) throw too_large();
  }
  if (file.bad()) throw input_error("{}: cannot read the file: {}", path, std::strerror(errno));
  return bytes;
}

std::string to_utf8(std::string_view bytes) {
  if (auto valid = convert(bytes, "UTF-8")) return *valid;
  return convert(bytes, "ISO-8859-1").value_or("");
}

std::string decode(std::string_view bytes, const std::string& name) {
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw input_error("{}: this is not a text file but a workbook or an archive; save a table as CSV", name);

  const char* encoding = wide_encoding(bytes);
  if (bytes.starts_with(mark)) bytes.remove_prefix(mark.size());
  const std::optional<std::string> decoded = encoding != nullptr ? convert(bytes, encoding) : to_utf8(bytes);
  if (!decoded || decoded->find('\0') != std::string::npos) throw input_error("{}: this is not a text file", name);
  std::string result = replaced(replaced(replaced(*decoded, "\r\r\n", "\n"), "\r\n", "\n"), "\r", "\n");
  result = replaced(replaced(replaced(result, mark, ""), "\xC2\xA0", " "), "\xE2\x88\x92", "-");
  if (result.ends_with('\x1A')) result.pop_back();  // the end-of-file mark of DOS
  return result;
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result)
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  return result;
}

std::string_view trim(std::string_view text) {
  const auto first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> parts;
  while (true) {
    const auto at = text.find_first_of(separators);
    parts.push_back(text.substr(0, at));
    if (at == std::string_view::npos) return parts;
    text.remove_prefix(at + 1);
  }
}

std::vector<std::string_view> words(std::string_view text) {
  std::vector<std::string_view> parts = split(text, blanks);
  std::erase(parts, std::string_view{});
  return parts;
}

std::optional<double> to_number(std::string_view text) {
  std::string plain = lower(trim(text));
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  std::replace(plain.begin(), plain.end(), 'd', 'e');
  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto result = std::from_chars(plain.data(), end, value);
  if (result.ec != std::errc{} || result.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string not_a_number(std::string_view text) {
  if (to_number(replaced(text, ",", ".")))
    return quoted(text) + " is not a number; write a decimal point, not a comma, and no thousands separator";
  return quoted(text) + " is not a finite number";
}

std::string quoted(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::size_t length = std::min(text.size(), longest);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;  // a whole character
  std::string result(text.substr(0, length));
  for (char& c : result)
    if (static_cast<unsigned char>(c) < ' ') c = ' ';
  return "'" + result + (length < text.size() ? "...'" : "'");
}

std::optional<std::string> nearest(std::string_view word, const std::vector<std::string>& candidates) {
  if (word.size() > 100) return std::nullopt;
  std::optional<std::string> best;
  std::size_t least = std::max<std::size_t>(2, word.size() / 3) + 1;
  for (const std::string& candidate : candidates) {
    if (const std::size_t distance = edit_distance(word, candidate); distance < least) {
      least = distance;
      best = candidate;
    }
  }
  return best;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string result;
  for (std::size_t i = 0; i < parts.size(); ++i) result.append(i > 0 ? separator : "").append(parts[i]);
  return result;
}

}  // namespace splinedyn::text
