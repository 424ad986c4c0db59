#include "model/surface_choice.hpp"

#include <algorithm>

#include "core/range.hpp"
#include "geometry/fitted_surface.hpp"
#include "geometry/imperfection.hpp"
#include "model/validation.hpp"

namespace splinedyn::model {
namespace {

/// Smooth arcs leave a kink in the mass per area of the parameters, which would show in the error above degree 3.
bool may_be_cubic(const Problem& problem, std::size_t patch, int direction) {
  const std::size_t settings = problem.patches.size() == 1 ? 0 : patch;
  return problem.nurbs_space && settings < problem.patches.size() &&
         problem.patches[settings].degree[direction] == 3;
}

/// The refusal of the first setting that faces cannot take, if there is one.
std::optional<Error> bar_to_faces(const Problem& problem, const Theory& theory) {
  constexpr int highest_degree = 6;
  const auto is_too_high = [](const PatchSettings& patch) {
    return std::ranges::max(patch.degree) > highest_degree;
  };
  const std::initializer_list<std::tuple<bool, const char*, const char*>> needs{
      {problem.geometry.fit != Geometry::Fit::off, "geometry_fit", "auto or on"},
      {theory.built_in(), "model", "a plate or a shell"},
      {problem.mass_type == MassType::automatic || problem.mass_type == MassType::consistent ||
           problem.mass_type == MassType::symmetric_dual,
       "mass_type", "auto, symmetric_dual or consistent"},
      {problem.mass_corrections == 0, "mass_corrections", "no corrector passes"},
      {problem.dirichlet == Dirichlet::project, "dirichlet", "project"},
      {!problem.remove_outliers, "outliers", "keep"},
      {problem.geometry.slits.empty(), "geometry_fit", "a shape without a slit"},
      {std::ranges::none_of(problem.patches, is_too_high), "degree", "a degree of 6 or less"}};
  for (const auto& [holds, option, need] : needs)
    if (!holds) return option_error(option, "trimmed or fitted faces need {}", need);
  return std::nullopt;
}

std::vector<geometry::MeshWish> wishes_of(const Problem& problem) {
  std::vector<geometry::MeshWish> wishes;
  for (std::size_t p = 0; p < problem.geometry.patches.size(); ++p) {
    const PatchSettings& settings = problem.patches[problem.patches.size() == 1 ? 0 : p];
    wishes.push_back(
        {settings.degree, settings.elements, settings.element_size, settings.section.thickness, settings.grading});
  }
  return wishes;
}

bool knots_would_decide(const Problem& problem, const std::vector<Nurbs>& nets) {
  const std::vector<geometry::MeshWish> wishes = wishes_of(problem);
  for (std::size_t p = 0; p < nets.size(); ++p)
    if (exceeds(nets[p], wishes[p])) return true;
  return false;
}

/// Keeps its warnings until it is known to be the one.
struct Attempt {
  std::vector<std::string> warnings;
  geometry::Surface surface;

  template <class Make>
  explicit Attempt(const Make& make)
      : surface(make([this](const std::string& text) { warnings.push_back(text); })) {}

  geometry::Surface take(const Warn& warn) {
    std::ranges::for_each(warnings, warn);
    return std::move(surface);
  }
};

}  // namespace

geometry::Surface surface_of(const Problem& problem, const Theory& theory, const Conventions& conventions,
                             const Warn& warn) {
  const Geometry& given = problem.geometry;
  if (given.patches.empty() && given.line_length == 0)
    throw option_error("geometry_type", "this or -geometry_file is required");

  // The settings of the patches decide the fit of faces, so they are checked before the rest.
  check_dimension(theory, given);
  check_patches(problem, theory);
  if (given.patches.empty())
    return geometry::make_line(checked("geometry_length", given.line_length, {1e-30, 1e29}));

  if (given.line_length != 0)
    throw option_error("geometry_length", "a geometry is a line or has patches, not both");
  checked("geometry_tolerance", given.tolerance, non_negative);
  std::vector<Nurbs> nets = given.patches;
  for (std::size_t p = 0; p < nets.size(); ++p)
    if (nets[p].origin.empty()) nets[p].origin = fmt::format("patches[{}] of the geometry", p);

  const auto cubic = [&](int patch, int d) {
    return conventions.smooth_arcs && !problem.imperfection && may_be_cubic(problem, patch, d);
  };
  geometry::Joining joining{given.tolerance, given.slits, cubic};
  if (problem.self_contact)  // sheets that are drawn in touch must stay loose
    for (const PatchSettings& patch : problem.patches)
      joining.apart = std::min(joining.apart, 0.8 * patch.section.thickness);
  const auto as_faces = [&](const Warn& to) { return make_fitted_surface(nets, wishes_of(problem), joining, to); };
  const std::optional<Error> bar = bar_to_faces(problem, theory);
  if (given.fit == Geometry::Fit::on ||
      std::ranges::any_of(nets, [](const Nurbs& net) { return net.trimming != nullptr; })) {
    if (bar) throw Error(*bar);
    return as_faces(warn);
  }

  const bool may_fit = conventions.may_fit && !bar;
  if (may_fit && problem.imperfection && problem.imperfection->of_faces) return as_faces(warn);
  if (may_fit && given.from_cad && problem.nurbs_space && knots_would_decide(problem, nets)) return as_faces(warn);
  Attempt plain([&](const Warn& to) { return make_surface(nets, joining, to); });
  if (!may_fit || !plain.surface.has_loose_landing) return plain.take(warn);

  Attempt fitted(as_faces);
  return (std::ranges::any_of(fitted.surface.interfaces, &geometry::Interface::is_landing) ? fitted : plain)
      .take(warn);
}

}  // namespace splinedyn::model
