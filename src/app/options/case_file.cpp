#include "app/options/case_file.hpp"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <filesystem>
#include <map>
#include <set>
#include <sstream>

#include "app/options/options.hpp"
#include "app/options/schema.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace splinedyn::app {
namespace {

/// Aliases let a short file stand for a huge one.
constexpr int most_nodes = 200'000;

/// A key that only has options below it, as `load` or `ts`.
bool is_section(const std::string& key) {
  const std::string start = text::lower(key) + "_";
  return !match_option(key) && std::any_of(schema().begin(), schema().end(), [&](const OptionSpec& spec) {
    return spec.pattern.starts_with(start);
  });
}

class Flattener {
 public:
  Flattener(std::string_view content, std::string name)
      : content_(content), name_(std::move(name)), folder_(std::filesystem::path(name_).parent_path()) {}

  /// `taken` are keys that the caller has already, and that a merged map does not change.
  void add_map(const YAML::Node& map, const std::string& prefix, int depth, std::set<std::string>& taken) {
    std::map<std::string, std::string> siblings;
    std::vector<YAML::Node> merged;
    for (const auto& entry : map) {
      const std::string origin = where(entry.first);
      count(origin, depth);
      if (!entry.first.IsScalar() || entry.first.Scalar().empty())
        throw input_error("{}: a key must be a word", origin);
      const std::string& word = entry.first.Scalar();
      if (word == "<<") {
        merged.push_back(entry.second);
        continue;
      }

      if (entry.second.IsNull() && text::to_number(word))
        throw input_error(
            "{}: {} stands alone after a comma; write a decimal point, not a comma, and put a list in [ ]", origin,
            text::quoted(word));
      require_new(siblings, prefix + word, origin);
      // As in PETSc, a key that starts with $$ only holds anchors.
      if (!word.starts_with("$$") && taken.insert(text::lower(word)).second)
        add_entry({prefix + word, "", origin, folder_}, entry.second, depth);
    }

    for (const YAML::Node& source : merged) merge(source, prefix, depth, taken);
  }

  std::string where(const YAML::Node& node) const { return fmt::format("{}:{}", name_, node.Mark().line + 1); }
  std::vector<Setting> settings() { return std::move(settings_); }

 private:
  /// YAML's <<. The keys of the map itself win, and then those of the earlier map in a list.
  void merge(const YAML::Node& source, const std::string& prefix, int depth, std::set<std::string>& taken) {
    count(where(source), ++open_merges_);
    if (source.IsMap())
      add_map(source, prefix, depth, taken);
    else if (source.IsSequence())
      for (const YAML::Node& item : source) merge(item, prefix, depth, taken);
    else
      throw input_error("{}: << merges a map or a list of maps, as in <<: *name", where(source));
    --open_merges_;
  }

  void add_entry(Setting setting, const YAML::Node& value, int depth) {
    if (value.IsMap()) {
      std::set<std::string> taken;
      return add_map(value, setting.key + "_", depth + 1, taken);
    }
    if (value.IsNull() && is_section(setting.key)) return;

    require_new(keys_, setting.key, setting.origin);
    append_value(value, text::lower(setting.key).starts_with("sweep_") ? ';' : ',', depth, setting);
    mark_blank_switch(setting);
    settings_.push_back(std::move(setting));
  }

  /// The parser drops a tag, which would turn `! (x > 0)` into its opposite. Those of YAML start with !!.
  bool has_own_tag(const YAML::Node& node) const {
    const std::string_view written = content_.substr(std::min<std::size_t>(node.Mark().pos, content_.size()));
    return !node.IsNull() && written.starts_with('!') && !written.starts_with("!!");
  }

  void count(const std::string& origin, int depth) {
    if (depth > limits::nesting)
      throw input_error("{}: the nesting exceeds the limit of {} levels", origin, limits::nesting);
    if (++nodes_ > most_nodes || bytes_ > 4 * limits::case_bytes)
      throw input_error("{}: with its aliases the case exceeds the limit of {} entries", origin, most_nodes);
  }

  static void require_new(std::map<std::string, std::string>& seen, const std::string& key,
                          const std::string& origin) {
    if (const auto [first, added] = seen.emplace(text::lower(key), origin); !added)
      throw input_error("{}: duplicate key {}, which is already set at {}", origin, text::quoted(key),
                        first->second);
  }

  void append_value(const YAML::Node& node, char separator, int depth, Setting& setting) {
    count(setting.origin, depth);
    if (node.IsMap()) throw setting.error("a list holds numbers or words, not keys");
    if (has_own_tag(node)) throw setting.error("YAML takes a leading ! for a tag; put the value in quotes");
    if (node.IsScalar()) {
      setting.value += text::trim(node.Scalar());
      bytes_ += setting.key.size() + node.Scalar().size();
    }
    if (!node.IsSequence()) return;
    for (const YAML::Node& item : node) {
      if (item.IsScalar() && item.Scalar().find(',') != std::string::npos && separator == ',' &&
          item.Scalar().find('(') == std::string::npos)
        throw setting.error("{}", text::not_a_number(item.Scalar()));
      append_value(item, ',', depth + 1, setting);
      setting.value += separator;
    }
    // The last semicolon stays, and tells a list of one vector from a list of numbers.
    if (node.size() > 0 && separator == ',') setting.value.pop_back();
  }

  std::string_view content_;
  std::string name_;
  std::string folder_;
  std::vector<Setting> settings_;
  std::map<std::string, std::string> keys_;
  int nodes_ = 0;
  int open_merges_ = 0;
  std::size_t bytes_ = 0;
};

/// Refuses what the parser would take wrongly, or too deeply.
void check_lines(std::string_view content, const std::string& name) {
  int number = 0;
  int depth = 0;
  int documents = 0;
  bool in_document = false;
  for (const std::string_view line : text::split(content, "\n")) {
    ++number;
    const std::string_view code =
        line.starts_with('#') ? "" : line.substr(0, std::min(line.find(" #"), line.find("\t#")));
    const auto indent = code.find_first_not_of(" \t");
    if (indent == std::string_view::npos || code[0] == '%') continue;
    if (code.substr(0, indent).find('\t') != std::string_view::npos)
      throw input_error("{}:{}: this line is indented with a tab; YAML needs spaces", name, number);
    const bool marker = code.starts_with("---") || code.starts_with("...");
    const bool has_content = !marker || !text::trim(code.substr(3)).empty();
    if (has_content && (marker || !in_document) && ++documents > 1)
      throw input_error("{}:{}: a second YAML document starts here; a case is one", name, number);
    in_document = has_content;
    for (const char c : code) {
      depth = std::max(0, depth + (c == '[' || c == '{' ? 1 : 0) - (c == ']' || c == '}' ? 1 : 0));
      if (depth > 4 * limits::nesting)
        throw input_error("{}:{}: the nesting exceeds the limit of {} levels", name, number, limits::nesting);
    }
  }
}

/// The first document, if nothing follows it. The parser alone would drop the rest without a word.
YAML::Node load_document(std::string_view content, const std::string& name) {
  struct Starts final : YAML::EventHandler {
    YAML::Mark last;
    void OnDocumentStart(const YAML::Mark& mark) override { last = mark; }
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark&, YAML::anchor_t) override {}
    void OnAlias(const YAML::Mark&, YAML::anchor_t) override {}
    void OnScalar(const YAML::Mark&, const std::string&, YAML::anchor_t, const std::string&) override {
      ++scalars;
    }
    void OnSequenceStart(const YAML::Mark&, const std::string&, YAML::anchor_t,
                         YAML::EmitterStyle::value) override {}
    void OnSequenceEnd() override {}
    void OnMapStart(const YAML::Mark&, const std::string&, YAML::anchor_t, YAML::EmitterStyle::value) override {}
    void OnMapEnd() override {}
    int scalars = 0;
  } events;
  std::istringstream stream{std::string(content)};
  YAML::Parser parser(stream);
  parser.HandleNextDocument(events);
  const int scalars = events.scalars;
  for (int more = 0; parser.HandleNextDocument(events); ++more)
    if (events.scalars > scalars || more > 2)
      throw input_error("{}:{}: this does not belong to the case above it; check the indentation", name,
                        events.last.line + 1);
  return YAML::Load(std::string(content));
}

}  // namespace

std::vector<Setting> parse_case(std::string_view text, const std::string& name) {
  check_lines(text, name);
  Flattener flattener(text, name);
  try {
    const YAML::Node root = load_document(text, name);
    if (root.IsNull()) throw input_error("{}: the case file is empty", name);
    if (!root.IsMap()) throw input_error("{}: a case file is a list of 'key: value' lines", flattener.where(root));
    std::set<std::string> taken;
    flattener.add_map(root, "", 1, taken);
  } catch (const YAML::Exception& error) {
    const std::vector<std::string_view> lines = text::split(text, "\n");
    const bool has_choice = error.mark.line >= 0 && error.mark.line < std::ssize(lines) &&
                            lines[error.mark.line].find('?') != std::string_view::npos;
    throw input_error("{}:{}: this is not valid YAML: {}{}", name, error.mark.line + 1, error.msg,
                      has_choice ? "; put an expression with ? and : in quotes" : "");
  }
  std::vector<Setting> settings = flattener.settings();
  std::erase_if(settings, [](const Setting& setting) {
    if (text::lower(setting.key) != "format_version") return false;
    if (text::to_number(setting.value) != case_format)
      throw setting.error("this release reads cases of format {}", case_format);
    return true;
  });
  return settings;
}

}  // namespace splinedyn::app
