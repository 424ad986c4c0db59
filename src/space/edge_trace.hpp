// The slopes of the functions of a piece at a point of one of its edges.
#pragma once

#include <optional>
#include <vector>

#include "geometry/edge.hpp"
#include "space/functional.hpp"

namespace splinedyn::space {

/// Derivatives per length: along the edge, with its parameter, and outwards across it.
struct EdgeTrace {
  struct Slopes {
    int i, j;
    Factors along, across;
  };
  std::vector<Slopes> functions;
  Point tangent{};  ///< the same two derivatives of the position
  Point conormal{};

  /// Points to the side of x_u x x_v or away from it.
  Point normal() const { return unit(cross(tangent, conormal)); }
};

/// Whether the parameter all but stands still where it crosses the side, as at a doubled row of control points.
/// A slope taken on the side itself then has nothing to do with the slope at the quadrature points beside it.
bool stalls_at(const PieceSpace& piece, Side side, double t);

/// Where the parameter stalls, the slope across the side is extrapolated from inside the element. There is no
/// trace at a pole.
std::optional<EdgeTrace> edge_trace(const PieceSpace& piece, const geometry::ParameterCurve& curve, double t,
                                    Test test);

/// The point that lies a share of the first element inside a side.
Parameter inside_of(const PieceSpace& piece, Side side, double t, double share);

/// The distance between two neighbouring parameter lines along a side, for each unit of the parameter across it.
double line_spacing(const Jet<Point>& x, Side side);

}  // namespace splinedyn::space
