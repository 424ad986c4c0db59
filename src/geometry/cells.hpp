// Cuts a region into cells by a grid. A cell is a connected part of the material within one element.
#pragma once

#include "geometry/region.hpp"

namespace splinedyn::geometry {

/// The material between two lines of constant u, above one curve and below another.
struct Slab {
  /// From left to right.
  struct Bound {
    ParameterCurve curve;
    double from, to;
  };
  Bound lower, upper;

  struct Place {
    Parameter at;
    double jacobian;
  };

  /// The image of the unit square, by straight lines from the lower curve to the upper one. Where these cross, the
  /// Jacobian is negative, and integrals are still right.
  Place map(double along, double up) const;

  /// In the parameters. It is 0 inside, and near the slab at least the true distance.
  double distance(const Parameter& at) const;
};

struct Cell {
  std::array<int, 2> element;
  double share = 1;           ///< of the element
  std::vector<Slab> slabs{};  ///< none if it is the whole element

  /// The cells that it runs on into, each with the side of the element between them.
  std::vector<std::pair<int, Side>> neighbours{};
};

/// The lines in each direction, from 0 to 1.
using GridLines = std::array<std::vector<double>, 2>;

/// Row by row. A cell of less than 1e-7 of its element is left out, and one that lacks less than that is whole.
std::vector<Cell> cut_into_cells(const Region& region, const GridLines& grid);

void erase_cells(const std::vector<bool>& gone, std::vector<Cell>& cells);

Slab whole_slab(const GridLines& grid, const std::array<int, 2>& element);

}  // namespace splinedyn::geometry
