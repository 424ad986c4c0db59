// Text as people save it: encodings, line ends, numbers and near-miss words. All input passes through here.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace splinedyn::text {

/// The bytes of a regular file of at most `limit` bytes.
std::string read_file(const std::string& path, std::size_t limit);

/// UTF-8 with "\n" line ends, from UTF-8, UTF-16, UTF-32 or Latin-1, with or without a byte-order mark. No-break
/// spaces and typographic minus signs become plain ones. `name` is for the message about binary data.
std::string decode(std::string_view bytes, const std::string& name);

/// The same text if it is valid UTF-8, and otherwise its reading as Latin-1.
std::string to_utf8(std::string_view bytes);

std::string lower(std::string_view text);
std::string_view trim(std::string_view text);

/// The parts between any of the separators, empty ones included.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);

/// The runs of characters between white space.
std::vector<std::string_view> words(std::string_view text);

/// A finite number that fills the whole text. Fortran's 1.5D+03 counts.
std::optional<double> to_number(std::string_view text);

/// Why the text is no number, as a phrase that quotes it.
std::string not_a_number(std::string_view text);

/// A short, printable form of a user's text, in quotes.
std::string quoted(std::string_view text);

/// The candidate that `word` is most likely a misspelling of.
std::optional<std::string> nearest(std::string_view word, const std::vector<std::string>& candidates);

std::string join(const std::vector<std::string>& parts, std::string_view separator);

}  // namespace splinedyn::text
