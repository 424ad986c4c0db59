// Chooses the step of faces, as the width of the elements of a regular mesh that would have it.
#include "model/faces/bond_list.hpp"

#include "geometry/curve.hpp"

namespace splinedyn::model {
namespace {

/// The typical width is that of the narrowest cells once this share of the area has been left out.
constexpr double weighted_share = 0.25;

/// The mean rotary inertia that may be added, in m h^2. It slows a wave of eight elements by 0.3 %.
constexpr double affordable_inertia = 0.01;

/// The step width falls by that factor until the inertia is affordable, but not below that share of the typical.
constexpr double narrowing = 0.95;
constexpr double least_share = 0.5;

/// Where bends have refined most of the mesh, the step width keeps this share of the element size that is asked
/// for, but exceeds the typical width by no more than this factor.
constexpr double share_of_element_size = 0.14;
constexpr double most_excess = 4;

double typical_width_of(const std::vector<std::vector<CellSize>>& pieces) {
  std::vector<CellSize> cells;
  for (const std::vector<CellSize>& own : pieces) cells.insert(cells.end(), own.begin(), own.end());
  std::ranges::sort(cells, {}, &CellSize::width);

  double whole = 0;
  for (const CellSize& cell : cells) whole += cell.area;
  auto cell = cells.begin();
  for (double area = cell->area; area < weighted_share * whole; area += cell->area) ++cell;
  return cell->width;
}

}  // namespace

void choose_step_width(BondList& list) {
  const space::Space& space = list.model().space();
  std::vector<std::vector<CellSize>> cells;
  for (const space::PieceSpace& piece : space.pieces()) cells.push_back(cell_sizes(piece));
  const double typical = typical_width_of(cells);

  std::vector<double> lengths;
  for (const geometry::Interface& joint : list.model().problem().surface.interfaces)
    lengths.push_back(geometry::SpaceCurve(space.piece(joint.first.piece).geometry(), joint.first.curve).length());

  const auto is_affordable = [&] {
    double inertia = rotary_inertia_of_hinges(list, lengths);
    double mass = 0;
    for (int piece = 0; piece < std::ssize(cells); ++piece) {
      for (const auto& [width, area] : cells[piece]) {
        mass += space.piece(piece).density() * area;
        inertia += rotary_inertia_of_cell(list, piece, width) * area;
      }
    }
    return inertia <= affordable_inertia * mass * typical * typical;
  };

  list.aim_at(typical);
  while (narrowing * list.step_width() > least_share * typical && !is_affordable())
    list.aim_at(narrowing * list.step_width());
  list.aim_at(
      std::max(list.step_width(), std::min(share_of_element_size * list.size_of(0), most_excess * typical)));
}

}  // namespace splinedyn::model
