// Shares the knot spans of all pieces among the ranks, as boxes.
#pragma once

#include <array>
#include <vector>

#include "geometry/surface.hpp"
#include "space/rect.hpp"
#include "splinedyn/jet.hpp"

namespace splinedyn::space {

/// What the partition needs to know of a piece.
struct Grid {
  std::array<int, 2> spans;
  std::array<int, 2> degree;
  double cost = 1;  ///< of one span
  Point centre{};
  std::array<bool, 4> joined{};  ///< for each side, whether it has a joint
  bool has_likes = false;        ///< whether enough pieces have its mesh along v to fill each other's SIMD lanes
  int spare_rows = 0;            ///< of coefficients, as a CutMesh has them

  Rect coefficients() const { return {{0, 0}, {spans[0] + degree[0], spans[1] + degree[1] + spare_rows}}; }
};

struct Box {
  int rank = 0;
  int piece = 0;
  Rect spans;
  Rect owned;    ///< coefficients; those of the boxes of a piece tile it
  Rect touched;  ///< the coefficients that live on the spans
};

/// Whether a box has the spans beside a side of its piece.
bool reaches(const Box& box, const Grid& grid, Side side);

/// Recursive bisection by work, across the longest extent of the pieces, so that neighbours stay together. A rank
/// gets whole pieces where they are small, a part of one where they are large, and nothing where there is too
/// little to share. The boxes are in the order of the ranks, and then of the pieces.
std::vector<Box> partition(const std::vector<Grid>& grids, int ranks);

/// The spans along u that a box takes in registers of this width, with the idle lanes.
int padded_width(const Box& box, const Grid& grid, int width);

/// The cost of a box, with its joints and the idle lanes of the widest SIMD registers counted.
double work_of(const Box& box, const Grid& grid);

/// The traffic of the busiest rank in one exchange of coefficients.
struct Traffic {
  std::size_t coefficients = 0;
  std::size_t neighbours = 0;
};

struct Balance {
  double imbalance = 1;  ///< the largest work of a rank over an equal share of the work on one rank
  Traffic force;         ///< the coefficients that a rank's elements touch but it does not own
  Traffic mass;          ///< those within `reach` times the degree of its own
  Traffic joints;        ///< those in the outer rows of the pieces of other ranks, across its joints
};

Balance balance_of(const std::vector<Grid>& grids, int ranks, int reach,
                   const std::vector<geometry::Interface>& joints = {});

}  // namespace splinedyn::space
