// An array over the coefficients or the spans of every piece, in a checkpoint.
#pragma once

#include "io/archive.hpp"
#include "space/space.hpp"

namespace splinedyn::io {

/// That of a piece has the shape [v][inner][u][last].
struct PieceArrays {
  struct Shape {
    std::array<int, 2> extent;  ///< along u and v
    int inner, last;
  };

  std::vector<Shape> shapes;                ///< for each piece
  space::Rect space::Box::*part = nullptr;  ///< what a box has of it
};

/// `data` has the parts of the boxes of this rank in turn. In the file, the arrays of the pieces follow each other
/// in one dataset, or up to format 2 have one each. Collective.
void transfer(Archive& archive, int format, const std::string& name, const space::Space& space,
              const PieceArrays& arrays, double* data);

}  // namespace splinedyn::io
