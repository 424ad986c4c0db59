// A mode as it is kept for another analysis, whose surface is to deviate by it.
#pragma once

#include <vector>

#include "geometry/mapping.hpp"

namespace splinedyn::geometry {

/// The points by which a piece is known again.
inline std::array<Point, 3> landmarks_of(const Mapping& mapping) {
  return {mapping.position({0.13, 0.21}), mapping.position({0.87, 0.34}), mapping.position({0.42, 0.91})};
}

struct Imperfection {
  struct Piece {
    std::array<Point, 3> landmarks;
    SplineField field;
  };

  std::vector<Piece> pieces;
  bool rational = true;  ///< whether the mode is each field over the weight of its piece
  bool of_faces = false;
  double size = 1;  ///< that the largest displacement is to have
};

}  // namespace splinedyn::geometry
