#include "model/checked_problem.hpp"

#include <algorithm>
#include <set>

#include "core/range.hpp"
#include "core/text.hpp"
#include "geometry/topology.hpp"
#include "model/layup.hpp"
#include "model/surface_choice.hpp"
#include "model/validation.hpp"

namespace splinedyn::model {
namespace {

std::string edge_option(const std::string& prefix, const EdgeChoice& edges) {
  if (edges.where) return prefix + "_where";
  if (!edges.numbers.empty()) return prefix + "_edge";
  return prefix + (edges.sides.empty() ? "_patch" : "_side");
}

template <class Item>
void name_all(std::vector<Item>& items, const std::string& start) {
  std::set<std::string> names;
  for (std::size_t k = 0; k < items.size(); ++k) {
    if (items[k].name.empty()) items[k].name = std::to_string(k);
    if (!names.insert(text::lower(items[k].name)).second)
      throw option_error(start + items[k].name, "this name is used twice");
  }
}

/// Gives an amplitude its name, under which it refuses a value that is not finite.
void name(Amplitude& amplitude, const std::string& option) {
  if (!amplitude.at) return;
  if (amplitude.option.empty()) amplitude.option = option;
  amplitude.at = [at = std::move(amplitude.at), key = amplitude.option](double time) {
    const double value = at(time);
    if (!std::isfinite(value)) throw option_error(key, "this is not finite at t = {:.6g}", time);
    return value;
  };
}

void name(FieldFunction& field, const std::string& option) {
  if (!field) return;
  field = [at = std::move(field), option](const Point& x, double time) {
    const Point value = at(x, time);
    if (!std::isfinite(norm(value)))
      throw option_error(option, "this is not finite at ({:.6g}, {:.6g}, {:.6g})", x.x, x.y, x.z);
    return value;
  };
}

void name(Distribution& distribution, const std::string& option) {
  if (!distribution.at) return;
  distribution.at = [at = std::move(distribution.at), option](const Point& x, double time) {
    const double value = at(x, time);
    if (!std::isfinite(value))
      throw option_error(option, "this is not finite at ({:.6g}, {:.6g}, {:.6g})", x.x, x.y, x.z);
    return value;
  };
}

void name_items(Problem& problem) {
  name_all(problem.supports, "bc_");
  name_all(problem.loads, "load_");
  name_all(problem.contacts, "contact_");
  name_all(problem.probes, "probe_");

  name(problem.initial_displacement, "initial_displacement");
  name(problem.initial_velocity, "initial_velocity");
  for (Support& support : problem.supports) name(support.amplitude, prefix_of(support) + "_amplitude");
  for (Load& load : problem.loads) {
    name(load.amplitude, prefix_of(load) + "_amplitude");
    name(load.distribution, prefix_of(load) + "_distribution");
  }
  for (Contact& contact : problem.contacts) {
    name(contact.amplitude, prefix_of(contact) + "_amplitude");
    for (Amplitude& coordinate : contact.path) name(coordinate, prefix_of(contact) + "_path");
  }
}

void complete_points(CheckedProblem& problem) {
  const geometry::Surface& surface = problem.surface;
  const auto complete = [&](Point& x, const std::string& option) {
    if (!std::isnan(x.z)) return;
    if (surface.dimension == 2 && !surface.horizontal())
      throw option_error(option, "this takes 3 numbers, and has 2");
    x.z = surface.centre.z;
  };

  for (Support& support : problem.supports)
    if (support.at) complete(*support.at, prefix_of(support) + "_at");
  for (Support& support : problem.supports)
    if (support.centre) complete(*support.centre, prefix_of(support) + "_centre");
  for (Load& load : problem.loads)
    if (load.at) complete(*load.at, prefix_of(load) + "_at");
  for (Probe& probe : problem.probes) complete(probe.at, "probe_" + probe.name);
}

/// On a built-in scalar model the two kinds of clamp are one. In format 1, every clamp held two rows.
void settle_clamps(CheckedProblem& problem) {
  const bool alike = problem.theory.built_in() && problem.theory.components == 1;
  for (Support& support : problem.supports) {
    if (alike && support.type == Support::Type::clamped_rows) support.type = Support::Type::clamped;
    if (!alike && support.type == Support::Type::clamped && problem.began_in_format_1)
      support.type = Support::Type::clamped_rows;
  }
}

}  // namespace

CheckedProblem::CheckedProblem(const Problem& problem, const Warn& warn, const Conventions& conventions)
    : Problem(with_sections_of_layups(problem)),
      theory(theory_of(problem)),
      surface(surface_of(*this, theory, conventions, warn)),
      began_in_format_1(conventions.format_1) {
  if (!self_contact) warn_of_loose_parts(surface, warn);
  name_items(*this);
  check_model(*this);
  complete_points(*this);
  check_items(*this);
  settle_clamps(*this);
  check_directions(*this);

  patches.resize(surface.patches, patches[0]);
  for (const PatchSettings& settings : patches) sections.push_back(make_section(*this, theory, settings));
}

bool CheckedProblem::has_finite_strains() const {
  return std::ranges::any_of(sections, [](const auto& section) { return section->has_finite_strains(); });
}

bool CheckedProblem::plastic() const {
  return std::ranges::any_of(patches, [](const PatchSettings& patch) { return patch.plasticity.has_value(); });
}

bool CheckedProblem::has_rate() const {
  return std::ranges::any_of(sections, [](const auto& section) { return section->rate().has_value(); });
}

double CheckedProblem::least_thickness() const {
  double least = patches[0].section.thickness;
  for (const PatchSettings& patch : patches) least = std::min(least, patch.section.thickness);
  return least;
}

std::string CheckedProblem::place(const Point& x) const {
  const Point plain = surface.without_round_off(x);
  return fmt::format("({:.4g}, {:.4g}, {:.4g})", plain.x, plain.y, plain.z);
}

std::string option_of_edges(const Support& support) {
  const EdgeChoice& edges = support.edges;
  const bool named_side = edges.sides.size() == 1 && !edges.where && edges.patches.empty() &&
                          edges.numbers.empty() &&
                          text::lower(support.name) == geometry::side_names[static_cast<int>(edges.sides[0])];
  return edges.empty() || named_side ? prefix_of(support) : edge_option(prefix_of(support), edges);
}

std::string option_of_edges(const Load& load) { return edge_option(prefix_of(load), load.edges); }

}  // namespace splinedyn::model
