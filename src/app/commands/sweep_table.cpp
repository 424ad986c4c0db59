#include "app/commands/sweep_table.hpp"

#include <cmath>
#include <map>
#include <set>

#include "core/bisection.hpp"
#include "core/text.hpp"
#include "io/csv.hpp"

namespace splinedyn::app {
namespace {

constexpr std::size_t most_modes = 20;

/// The results that have no rate of convergence.
constexpr std::array plain_results{"dofs",         "area",       "mass",        "steps",
                                   "time",         "dt",         "critical_dt", "seconds_per_step",
                                   "energy_error", "load_factor"};

/// Named numbers of one run.
using Results = Record;

std::optional<double> find(const Results& results, const std::string& name) {
  for (const auto& [key, value] : results)
    if (key == name) return value;
  return std::nullopt;
}

bool is_error(const std::string& name) {
  return name == "relative_l2_error" || name.starts_with("eigenvalue_error_") || name.starts_with("mode_error_");
}

/// `taken` are the headings of the other columns. A probe that has one of them gets `probe_` before its name.
Results results_of(const Json& summary, const std::set<std::string>& taken) {
  Results results;
  const auto add = [&](const std::string& name, const Json& value) {
    if (value.is_number()) results.emplace_back(name, value.get<double>());
  };
  for (const char* key : plain_results) add(key, summary.value(key, Json()));
  add("relative_l2_error", summary.value("relative_l2_error", Json()));
  const Json probes = summary.value("probes", Json::object());
  for (const auto& [name, values] : probes.items()) {
    for (std::size_t c = 0; c < values.size(); ++c) {
      const std::string column = values.size() == 1 ? name : name + "_" + "xyz"[c];
      const bool clashes = taken.contains(column) || column.starts_with("rate_") || is_error(column);
      add(clashes ? "probe_" + column : column, values[c]);
    }
  }
  const Json eigenvalues = summary.value("eigenvalues", Json::array());
  for (std::size_t k = 0; k < std::min(most_modes, eigenvalues.size()); ++k) {
    add(fmt::format("eigenvalue_{}", k + 1), eigenvalues[k]);
    if (summary["eigenvalues_imag"][k] != 0)
      add(fmt::format("eigenvalue_imag_{}", k + 1), summary["eigenvalues_imag"][k]);
    if (!summary.contains("mode_errors") || !summary["normalized_eigenvalues"][k].is_number()) continue;
    add(fmt::format("eigenvalue_error_{}", k + 1),
        std::abs(summary["normalized_eigenvalues"][k].get<double>() - 1));
    add(fmt::format("mode_error_{}", k + 1), summary["mode_errors"][k]);
  }
  const Json factors = summary.value("buckling_factors", Json::array());
  for (std::size_t k = 0; k < std::min(most_modes, factors.size()); ++k)
    add(fmt::format("buckling_factor_{}", k + 1), factors[k]);
  return results;
}

/// Their columns come after all others, and give way to a probe of the same name.
Results stresses_and_limits_of(const Json& summary, const Results& others) {
  Results results;
  const auto add = [&](const std::string& name, const Json& value) {
    if (value.is_number() && !find(others, name)) results.emplace_back(name, value.get<double>());
  };

  const Json limits = summary.value("limit_points", Json::array());
  for (std::size_t k = 0; k < std::min(most_modes, limits.size()); ++k)
    add(fmt::format("limit_point_{}", k + 1), limits[k]);

  const Json peak = summary.value("peak_von_mises", Json::object());
  add("peak_von_mises", peak.value("value", Json()));
  add("peak_von_mises_error", peak.value("error", Json()));
  const Json sections = summary.value("probe_sections", Json::object());
  for (const auto& [name, section] : sections.items()) add("von_mises_" + name, section["von_mises"]);

  for (const auto& [key, start] : {std::pair("reactions", "reaction_"), {"reaction_moments", "moment_"}}) {
    const Json reactions = summary.value(key, Json::object());
    for (const auto& [name, value] : reactions.items()) add(start + name, value);
  }

  const Json velocities = summary.value("obstacle_velocities", Json::object());
  for (const auto& [name, velocity] : velocities.items())
    for (int c = 0; c < 3; ++c) add(fmt::format("velocity_{}_{}", name, "xyz"[c]), velocity[c]);
  return results;
}

bool converges(const std::string& name) {
  return std::count(plain_results.begin(), plain_results.end(), name) == 0 &&
         !name.starts_with("eigenvalue_imag_") && name != "peak_von_mises_error";
}

/// The option that refines the mesh, or else the one that refines the step.
std::optional<std::size_t> refining_option(const std::vector<SweptOption>& swept) {
  for (const char* key : {"elements", "element_size", "ts_dt"})
    for (std::size_t k = 0; k < swept.size(); ++k)
      if (text::lower(swept[k].setting.key) == key) return k;
  return std::nullopt;
}

/// By how much one value of that option is finer than another, in the direction that changes most.
double refinement(const SweptOption& option, std::size_t coarse, std::size_t fine) {
  const std::vector<std::string> a = list_items(option.values[coarse]);
  const std::vector<std::string> b = list_items(option.values[fine]);
  double most = 0;
  for (std::size_t k = 0; k < std::min(a.size(), b.size()); ++k) {
    const double change = std::log(text::to_number(b[k]).value_or(1) / text::to_number(a[k]).value_or(1));
    if (std::abs(change) > std::abs(most)) most = change;
  }
  return text::lower(option.setting.key) == "elements" ? most : -most;
}

/// The order p at which three results change, the second and the third of which are finer than the one before by
/// the factors exp(first) and exp(second).
double order_of_changes(const std::array<double, 3>& values, double first, double second) {
  const double round_off = 1e-11 * std::abs(values[2]);
  const double earlier = std::abs(values[0] - values[1]);
  const double later = std::abs(values[1] - values[2]);
  if (!(earlier > round_off && later > round_off && first * second > 0)) return std::nan("");

  // With an error of h^p, the changes have the ratio (exp(p first) - 1) / (1 - exp(-p second)).
  const double sign = first > 0 ? 1 : -1;
  const auto excess = [&](double p) { return std::expm1(p * first) / -std::expm1(-p * second) - earlier / later; };
  return bisect(excess, -50 * sign, 51 * sign, 0);
}

/// An error gives its rate from two runs. Any other result gives one from three, by its differences.
void add_rates(const std::vector<SweptOption>& swept, const std::vector<Json>& summaries,
               std::vector<Results>& runs) {
  const std::optional<std::size_t> option = refining_option(swept);
  if (!option) return;
  std::size_t stride = 1;
  for (std::size_t k = *option + 1; k < swept.size(); ++k) stride *= swept[k].values.size();

  // A mesh has whole elements, so it only comes near the size that is asked for.
  const auto refinement_of = [&](std::size_t run) {
    const std::size_t level = positions_of(swept, run)[*option];
    if (text::lower(swept[*option].setting.key) != "element_size")
      return refinement(swept[*option], level - 1, level);
    return std::log(summaries[run - stride].value("longest_element", std::nan("")) /
                    summaries[run].value("longest_element", std::nan("")));
  };

  for (std::size_t run = 0; run < runs.size(); ++run) {
    const std::size_t level = positions_of(swept, run)[*option];
    for (const auto& result : level > 0 ? runs[run] : Results{}) {
      const std::string& name = result.first;
      const double value = result.second;
      const auto earlier = [&](std::size_t back) {
        return find(runs[run - back * stride], name).value_or(std::nan(""));
      };
      double rate = std::nan("");
      if (is_error(name))
        rate = std::log(std::abs(earlier(1) / value)) / refinement_of(run);
      else if (level > 1 && converges(name))
        rate = order_of_changes({earlier(2), earlier(1), value}, refinement_of(run - stride), refinement_of(run));
      if (std::isfinite(rate)) runs[run].emplace_back("rate_" + name, rate);
    }
  }
}

/// The few results that fit on the terminal, each with its rate.
std::vector<std::string> headline(const std::vector<std::string>& names) {
  const auto first = [&](const auto& test) { return std::find_if(names.begin(), names.end(), test); };
  std::vector<std::string> chosen{"dofs", "critical_dt", "area"};
  if (const auto error = first(is_error); error != names.end()) {
    const std::string mode = error->substr(error->rfind('_'));
    chosen.insert(chosen.end(),
                  {"eigenvalue" + mode, *error, "rate_" + *error, "mode_error" + mode, "rate_mode_error" + mode});
  } else {
    const std::vector<std::string> always{"limit_point_1", "peak_von_mises"};
    const auto is_plain = [&](const std::string& name) {
      const bool is_reaction = name.starts_with("reaction_") || name.starts_with("moment_");
      return converges(name) && !name.starts_with("rate_") && !is_reaction &&
             std::ranges::count(always, name) == 0;
    };
    for (const std::string& name : names)
      if (is_plain(name) && chosen.size() < 9) chosen.insert(chosen.end(), {name, "rate_" + name});
    for (const std::string& name : always) chosen.insert(chosen.end(), {name, "rate_" + name});
  }
  std::erase_if(chosen,
                [&](const std::string& name) { return std::count(names.begin(), names.end(), name) == 0; });
  return chosen;
}

}  // namespace

std::vector<std::size_t> positions_of(const std::vector<SweptOption>& swept, std::size_t run) {
  std::vector<std::size_t> positions(swept.size());
  for (std::size_t k = swept.size(); k-- > 0; run /= swept[k].values.size())
    positions[k] = run % swept[k].values.size();
  return positions;
}

SweepTable tabulate(const std::vector<SweptOption>& swept, const std::vector<Json>& summaries) {
  std::set<std::string> taken{"run", "status", "message"};
  taken.insert(plain_results.begin(), plain_results.end());
  for (const SweptOption& option : swept) taken.insert(option.setting.key);

  std::vector<Results> runs;
  runs.reserve(summaries.size());
  for (const Json& summary : summaries) runs.push_back(results_of(summary, taken));
  std::vector<Results> later;
  later.reserve(runs.size());
  for (std::size_t run = 0; run < runs.size(); ++run)
    later.push_back(stresses_and_limits_of(summaries[run], runs[run]));

  std::vector<std::string> names;
  for (std::vector<Results>* group : {&runs, &later}) {
    add_rates(swept, summaries, *group);
    for (const Results& run : *group)
      for (const auto& [name, value] : run)
        if (std::count(names.begin(), names.end(), name) == 0) names.push_back(name);
  }
  for (std::size_t run = 0; run < runs.size(); ++run)
    runs[run].insert(runs[run].end(), later[run].begin(), later[run].end());
  const std::vector<std::string> shown = headline(names);

  SweepTable table;
  const auto add_row = [&](std::vector<std::string> start, const std::string& message, const auto& exact,
                           const auto& brief) {
    table.screen.push_back(start);
    for (const std::string& name : shown) table.screen.back().push_back(brief(name));
    std::transform(start.begin(), start.end(), start.begin(), io::csv_text);
    for (const std::string& name : names) start.push_back(exact(name));
    start.push_back(io::csv_text(message));
    table.csv += text::join(start, ",") + '\n';
  };
  std::vector<std::string> heading{"run"};
  for (const SweptOption& option : swept) heading.push_back(option.setting.key);
  heading.emplace_back("status");
  add_row(heading, "message", io::csv_text,
          [](const std::string& name) { return name.starts_with("rate_") ? "rate" : name; });
  for (std::size_t run = 0; run < runs.size(); ++run) {
    std::vector<std::string> start{std::to_string(run)};
    const std::vector<std::size_t> positions = positions_of(swept, run);
    for (std::size_t k = 0; k < swept.size(); ++k) start.push_back(swept[k].values[positions[k]]);
    start.push_back(summaries[run]["status"]);
    const auto spelt = [&](const std::string& name, int digits) {
      const std::optional<double> value = find(runs[run], name);
      return !value ? "" : (digits > 0 ? fmt::format("{:.{}g}", *value, digits) : fmt::format("{}", *value));
    };
    add_row(
        start, summaries[run].value("message", ""), [&](const std::string& name) { return spelt(name, 0); },
        [&](const std::string& name) { return spelt(name, name.starts_with("rate_") || is_error(name) ? 3 : 9); });
  }
  return table;
}

}  // namespace splinedyn::app
