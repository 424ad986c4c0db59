#include "model/grading.hpp"

#include <algorithm>
#include <set>

#include "core/error.hpp"
#include "model/selection.hpp"

namespace splinedyn::model {
namespace {

/// The sides that have an outer edge or a fold, which is where a shell has its boundary layers.
std::set<std::pair<int, Side>> rims_of(const geometry::Surface& surface) {
  std::set<std::pair<int, Side>> rims;
  const auto add = [&](const geometry::Edge& edge) { rims.emplace(edge.piece, edge.curve.side().value()); };
  std::ranges::for_each(surface.outer_edges, add);
  for (const geometry::Interface& joint : surface.interfaces) {
    if (joint.sheets == 2 && is_smooth(surface, joint)) continue;
    add(joint.first);
    add(joint.second);
  }
  return rims;
}

bool is_chosen(const geometry::Surface& surface, const Grading& grading, const geometry::Edge& edge) {
  const std::optional<Side> side = surface.patch_side(edge);
  const bool on_side = grading.sides.empty() || (side && std::ranges::count(grading.sides, *side) > 0);
  return on_side && (!grading.where || share_where(surface, edge, grading.where) >= 0.25);
}

[[noreturn]] void refuse(const CheckedProblem& problem) {
  const int patch = static_cast<int>(
      std::ranges::find_if(problem.patches, [](const PatchSettings& own) { return own.grading.ratio > 1; }) -
      problem.patches.begin());
  const Grading& grading = problem.patches[patch].grading;
  const char* ending = grading.sides.empty() ? "" : "_side";
  throw option_error(fmt::format("patch_{}_grading{}", patch, grading.where ? "_where" : ending),
                     "there is no edge to grade the mesh to; 'splinedyn info' lists the edges and the interfaces");
}

}  // namespace

std::vector<std::array<double, 4>> grading_ratios(const CheckedProblem& problem) {
  const geometry::Surface& surface = problem.surface;
  std::vector<std::array<double, 4>> ratios(surface.pieces.size(), {1, 1, 1, 1});
  if (std::ranges::none_of(problem.patches, [](const PatchSettings& patch) { return patch.grading.ratio > 1; }))
    return ratios;
  if (surface.fitted()) {
    if (std::ranges::none_of(surface.pieces, [](const geometry::Piece& piece) { return piece.face->graded; }))
      refuse(problem);
    return ratios;
  }

  const std::set<std::pair<int, Side>> rims = rims_of(surface);
  bool found = false;
  for (int p = 0; p < std::ssize(surface.pieces); ++p) {
    const Grading& grading = problem.patches[surface.pieces[p].patch].grading;
    const bool has_choice = grading.where || !grading.sides.empty();
    for (const Side side : geometry::sides) {
      if (grading.ratio == 1 || geometry::across(side) >= surface.dimension) continue;
      if (has_choice ? !is_chosen(surface, grading, {p, side}) : !rims.contains({p, side})) continue;
      ratios[p][static_cast<int>(side)] = grading.ratio;
      found = true;
    }
  }
  if (!found) refuse(problem);
  return ratios;
}

}  // namespace splinedyn::model
