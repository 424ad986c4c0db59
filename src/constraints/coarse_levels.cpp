#include "constraints/coarse_levels.hpp"

#include <numeric>

#include "space/mentions.hpp"

#include "core/error.hpp"

namespace splinedyn::constraints {
namespace {

/// The coarse functions that one fine function is a part of, by their names.
using Parents = std::vector<std::pair<int, double>>;

/// A smoother leaves the error rough along the long side of an element, so that is not made longer still.
std::array<bool, 2> directions_to_halve(const std::array<int, 2>& elements, const std::array<double, 2>& lengths) {
  constexpr int fewest_elements = 6;
  constexpr double oblong = 1.5;
  std::array<bool, 2> halved{};
  for (int d = 0; d < 2; ++d) {
    const bool is_long = lengths[d] / elements[d] > oblong * lengths[1 - d] / elements[1 - d];
    halved[d] = elements[d] >= fewest_elements && !(is_long && elements[1 - d] >= fewest_elements);
  }
  return halved;
}

}  // namespace

CoarseLevels::CoarseLevels(const space::Space& space, const Reduction& reduction)
    : space_(space), present_(space.local_size()) {
  if (space.is_cut())
    throw option_error("pc_type", "multigrid is not for trimmed or fitted faces; use the direct solver");
  for (const PetscInt local : reduction.free_unknowns()) present_[local] = true;
  for (const space::Box& box : space.local_boxes()) {
    const auto axis = [&](int d) {
      const space::PieceSpace& piece = space.piece(box.piece);
      const std::vector<double> lengths = piece.geometry().element_lengths(d);
      Axis finest{piece.basis(d), std::vector<int>(piece.size(d)), std::reduce(lengths.begin(), lengths.end())};
      std::iota(finest.names.begin(), finest.names.end(), 0);
      return finest;
    };
    axes_.insert({box.piece, {axis(0), axis(1)}});
  }
}

petsc::Triplets CoarseLevels::coarsen_axes() {
  std::map<int, std::array<std::map<int, Parents>, 2>> parents;  // by the piece, the direction and the name
  for (auto& [piece, axes] : axes_) {
    const std::array<bool, 2> halved = directions_to_halve({axes[0].basis.elements(), axes[1].basis.elements()},
                                                           {axes[0].length, axes[1].length});
    for (int d = 0; d < 2; ++d) {
      spline::Coarsening coarse = spline::coarsen(axes[d].basis, halved[d]);
      for (int& name : coarse.namesakes) name = axes[d].names[name];
      for (std::size_t k = 0; k < coarse.rows.size(); ++k)
        for (int next = coarse.rows[k].first; const double weight : coarse.rows[k].weights)
          if (const int name = coarse.namesakes[next++]; weight > 1e-12)
            parents[piece][d][axes[d].names[k]].emplace_back(name, weight);
      axes[d] = {std::move(coarse.basis), std::move(coarse.namesakes), axes[d].length};
    }
  }

  const std::vector<PetscInt> rows = space::number_chosen(space_.comm(), present_);
  petsc::Triplets entries;
  space_.for_each_owned([&](const space::Dof& dof, PetscInt local) {
    if (!present_[local]) return;
    for (const auto& [j, along_v] : parents[dof.piece][1][dof.j])
      for (const auto& [i, along_u] : parents[dof.piece][0][dof.i])
        entries.add(rows[local], space_.index({dof.piece, i, j, dof.component}), along_u * along_v);
  });
  return entries;
}

petsc::Matrix CoarseLevels::descend() {
  const auto count = [this] { return static_cast<PetscInt>(std::count(present_.begin(), present_.end(), true)); };
  const PetscInt fine_size = count();
  petsc::Triplets entries = coarsen_axes();

  const space::Mentions mentions(space_, entries.columns);
  present_ = mentions.mentioned();
  entries.columns = mentions.look_up(space::number_chosen(space_.comm(), present_));
  return petsc::assemble(space_.comm(), fine_size, count(), std::move(entries));
}

}  // namespace splinedyn::constraints
