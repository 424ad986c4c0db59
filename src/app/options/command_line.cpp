#include "app/options/command_line.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <filesystem>
#include <iomanip>
#include <sstream>

#include "app/options/case_file.hpp"
#include "app/options/options.hpp"
#include "app/options/schema.hpp"
#include "core/limits.hpp"
#include "core/mpi.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

constexpr const char* home_file = "~/.petscrc";

struct Word {
  std::string text;
  std::string origin;
};

/// A value may start with a dash too, as -3, -t or -x*y do.
bool is_option(std::string_view word) {
  if (word.starts_with("--")) word.remove_prefix(1);
  if (word.size() < 2 || word[0] != '-' || std::isalpha(static_cast<unsigned char>(word[1])) == 0) return false;
  word.remove_prefix(1);
  if (match_option(word)) return true;
  const std::string lowered = text::lower(word);
  for (const char* value : {"x", "y", "z", "t", "pi", "inf", "infinity", "nan"})
    if (lowered == value) return false;
  return lowered.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") >=
         std::min(lowered.find('_'), lowered.size());
}

std::vector<Word> words_of(std::string_view content, const std::string& name) {
  std::vector<Word> words;
  int number = 0;
  for (const std::string_view line : text::split(content, "\n")) {
    ++number;
    std::istringstream stream{std::string(line.substr(0, line.find('#')))};
    while (stream >> std::ws && !stream.eof()) {
      std::string word;
      stream >> std::quoted(word, stream.peek() == '\'' ? '\'' : '"');
      words.push_back({word, fmt::format("{}:{}", name, number)});
    }
  }
  return words;
}

/// As rank 0 sees it. Collective.
std::string shared_variable(MPI_Comm comm, const char* name) {
  const char* value = std::getenv(name);
  std::string shared = value != nullptr ? value : "";
  mpi::broadcast(comm, shared);
  return shared;
}

class Collector {
 public:
  Collector(MPI_Comm comm, std::vector<Setting>& settings) : comm_(comm), settings_(settings) {}

  void add_words(const std::vector<Word>& words, const std::string& folder, int depth) {
    std::vector<std::string> prefixes;
    for (std::size_t k = 0; k < words.size(); ++k) {
      const Word& word = words[k];
      if (!is_option(word.text))
        throw input_error("{}{} is no option{}; an option starts with a dash, and a list has commas and no spaces",
                          word.origin.empty() ? "" : word.origin + ": ", text::quoted(word.text),
                          k > 1 ? " and no value of " + words[k - 2].text : "");
      Setting setting{word.text.substr(word.text.find_first_not_of('-')), "", word.origin, folder};
      if (k + 1 < words.size() && !is_option(words[k + 1].text)) {
        setting.value = text::trim(words[++k].text);
        mark_blank_switch(setting);
      }
      if (setting.key == "prefix_push") {
        prefixes.push_back(setting.value);
      } else if (setting.key == "prefix_pop" && !prefixes.empty()) {
        prefixes.pop_back();
      } else {
        setting.key.insert(0, text::join(prefixes, ""));
        add(setting, depth);
      }
    }
  }

  void add_case(const std::string& path, int depth) {
    for (const Setting& setting : parse_case(share_file(comm_, path, limits::case_bytes), path))
      add(setting, depth);
  }

  void add_environment() {
    add_words(words_of(shared_variable(comm_, "PETSC_OPTIONS"), "PETSC_OPTIONS"), "", 0);
    const std::string yaml = shared_variable(comm_, "PETSC_OPTIONS_YAML");
    if (text::trim(yaml).empty()) return;
    for (const Setting& setting : parse_case(yaml, "PETSC_OPTIONS_YAML")) add(setting, 0);
  }

  /// The files that PETSc reads unasked, in its order.
  void add_petscrc_files() {
    const std::string home = shared_variable(comm_, "HOME");
    if (!home.empty()) add_if_present(home + "/.petscrc", home_file, "");
    add_if_present(".petscrc", ".petscrc", home + "/.petscrc");
    add_if_present("petscrc", "petscrc", "");
  }

 private:
  /// `known` is a file that has been read, and may be the same one.
  void add_if_present(const std::filesystem::path& path, const std::string& name, const std::string& known) {
    std::string content;
    mpi::on_root(comm_, [&] {
      std::error_code error;
      if (std::filesystem::is_regular_file(path, error) && !std::filesystem::equivalent(path, known, error))
        content = text::decode(text::read_file(path, limits::case_bytes), name);
    });
    mpi::broadcast(comm_, content);
    add_words(words_of(content, name), path.parent_path(), 1);
  }

  void add(const Setting& setting, int depth) {
    const std::string key = text::lower(setting.key);
    if (key != "options_file" && key != "options_file_yaml") return settings_.push_back(setting);
    if (setting.value.empty()) throw setting.error("a path is missing");
    if (depth >= limits::nesting)
      throw setting.error("the files include each other beyond the limit of {} levels", limits::nesting);
    const std::filesystem::path path = std::filesystem::path(setting.folder) / setting.value;
    if (key == "options_file_yaml" || path.extension() == ".yaml" || path.extension() == ".yml")
      return add_case(path, depth + 1);
    add_words(words_of(share_file(comm_, path, limits::case_bytes), path), path.parent_path(), depth + 1);
  }

  MPI_Comm comm_;
  std::vector<Setting>& settings_;
};

/// Takes -skip_petscrc out of the settings, and tells whether it was on.
bool take_skip_petscrc(std::vector<Setting>& settings) {
  const auto is_skip = [](const Setting& setting) { return text::lower(setting.key) == "skip_petscrc"; };
  Options given;
  for (const Setting& setting : settings)
    if (is_skip(setting)) given.set(setting);
  std::erase_if(settings, is_skip);
  return given.has("skip_petscrc") && given.flag("skip_petscrc");
}

}  // namespace

bool is_from_home(const Setting& setting) { return setting.origin.starts_with(home_file); }

std::string share_file(MPI_Comm comm, const std::string& path, std::size_t limit) {
  std::string content;
  mpi::on_root(comm, [&] { content = text::decode(text::read_file(path, limit), path); });
  mpi::broadcast(comm, content);
  return content;
}

std::vector<Setting> settings_of(MPI_Comm comm, const std::string& case_file,
                                 const std::vector<std::string>& arguments) {
  std::vector<Word> words;
  words.reserve(arguments.size());
  for (const std::string& argument : arguments) words.push_back({argument, ""});

  std::vector<Setting> settings;
  Collector collector(comm, settings);
  if (!case_file.empty()) collector.add_case(case_file, 0);
  collector.add_words(words, "", 0);
  return settings;
}

Invocation parse_command_line(MPI_Comm comm, const std::vector<std::string>& arguments) {
  Invocation call;
  const std::vector<std::string> commands{"run", "modes", "static", "buckle", "info", "sweep"};
  const auto given = [&](std::initializer_list<std::string_view> names) {
    return std::find_first_of(arguments.begin(), arguments.end(), names.begin(), names.end());
  };
  const auto help = given({"-help", "--help", "-h"});
  call.help = help != arguments.end() || (!arguments.empty() && arguments[0] == "help");
  if (help != arguments.end() && help + 1 != arguments.end()) call.help_topic = help[1];
  call.version = given({"-version", "--version"}) != arguments.end();
  if (!arguments.empty()) call.command = text::lower(arguments[0]);
  if (call.help || call.version) return call;
  if (std::count(commands.begin(), commands.end(), call.command) == 0) {
    const auto nearest = text::nearest(call.command, commands);
    throw input_error("{}; the commands are {}, and -help lists the options",
                      arguments.empty() ? "a command is missing"
                                        : text::quoted(arguments[0]) + " is no command" +
                                              (nearest ? " (did you mean " + *nearest + "?)" : ""),
                      text::join(commands, ", "));
  }
  std::vector<Word> words;
  for (std::size_t k = 1; k < arguments.size(); ++k) words.push_back({arguments[k], ""});
  Collector collector(comm, call.settings);
  if (!words.empty() && !is_option(words[0].text)) {
    call.case_file = words[0].text;
    words.erase(words.begin());
    collector.add_case(call.case_file, 0);
  }
  collector.add_environment();
  collector.add_words(words, "", 0);

  if (!take_skip_petscrc(call.settings)) Collector(comm, call.defaults).add_petscrc_files();
  take_skip_petscrc(call.defaults);
  return call;
}

}  // namespace splinedyn::app
