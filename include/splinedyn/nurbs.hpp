// A NURBS surface as a file or a formula gives it: any knots, any continuity.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

namespace splinedyn {

namespace geometry {
struct Trimming;
}

/// West and east lie at the lowest and the highest u, south and north at those of v.
enum class Side { west, east, south, north };

struct Nurbs {
  std::array<int, 2> degree{};  ///< in u and in v
  std::array<std::vector<double>, 2> knots;

  /// x w, y w, z w and the weight w of each control point, with u running fastest.
  std::vector<std::array<double, 4>> points;

  std::string origin{};   ///< for messages, as in "roof.xml:12"
  bool reversed = false;  ///< whether its normal is against x_u x x_v

  /// The loops of a face that was read from a file, if it is to be fitted. They keep their place on the net.
  std::shared_ptr<const geometry::Trimming> trimming{};

  /// The number of control points, and the range of the parameter.
  int size(int direction) const { return static_cast<int>(knots[direction].size()) - degree[direction] - 1; }
  double start(int direction) const { return knots[direction][degree[direction]]; }
  double end(int direction) const { return knots[direction][size(direction)]; }
};

}  // namespace splinedyn
