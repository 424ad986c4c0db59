// A face: a region on a surface of a file, which a B-spline on the mesh of the analysis stands for.
#pragma once

#include <map>

#include "geometry/cells.hpp"

namespace splinedyn::geometry {

/// What a file says of a face beyond its surface.
struct Trimming {
  /// In the unit square of the net, whose sides they touch. None stand for the whole square.
  std::vector<Loop> loops;

  double tolerance = 0;  ///< to which the file takes its edges to be known
  double thickness = 0;  ///< that has been measured on a sheet-metal solid
  double parting = 0;    ///< of its faces at a sharp bend, now that they have moved to the middle

  bool of_closed_skin = false;  ///< whether it bounds a solid whose faces are all there

  /// As plain numbers, and back.
  std::vector<double> packed() const;
  static Trimming unpacked(const std::vector<double>& numbers);
};

/// The mesh that is asked for. Bends get more elements.
struct FaceMesh {
  std::array<int, 2> degree;
  std::array<double, 2> element_size;
  double thickness;

  /// In each direction, the shares of the way at which the elements are to be shorter, with their lengths.
  std::array<std::map<double, double>, 2> graded{};
};

struct Face {
  Mapping drawn;
  std::vector<Loop> drawn_loops;

  /// The curves of all loops in turn, which `Edge::number` counts. Both have the same t.
  std::vector<ParameterCurve> drawn_curves, curves;

  std::array<spline::Basis, 2> bases;
  Region region;
  std::vector<Cell> cells;

  double element_size;  ///< that is asked for
  double longest_element = 0;
  double area = 0;                  ///< of the fitted surface
  double deviation = 0;             ///< of that from the drawn one
  double locking = 0;               ///< the share by which its bending may be too stiff
  std::optional<Parameter> fold{};  ///< where its normal turns over, if it does
  bool graded = false;

  GridLines grid() const { return {bases[0].breaks(), bases[1].breaks()}; }

  std::vector<Edge> drawn_edges(int piece) const;

  /// The slabs of a cell, with one for a whole element.
  std::vector<Slab> slabs_of(const Cell& cell) const;
};

/// Calls visit(parameter, weight) for a rule of so many points squared on each slab.
template <class Visit>
void for_each_point(const Face& face, int points, const Visit& visit) {
  const spline::Rule rule = spline::gauss(points);
  for (const Cell& cell : face.cells) {
    for (const Slab& slab : face.slabs_of(cell)) {
      for (const spline::Node& along : rule) {
        for (const spline::Node& up : rule) {
          const Slab::Place place = slab.map(along.at, up.at);
          visit(place.at, along.weight * up.weight * place.jacobian);
        }
      }
    }
  }
}

}  // namespace splinedyn::geometry
