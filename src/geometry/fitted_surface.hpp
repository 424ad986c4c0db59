// The surface of faces, each of which is fitted on the mesh of the analysis.
#pragma once

#include "geometry/surface.hpp"
#include "splinedyn/problem.hpp"

namespace splinedyn::geometry {

/// What the settings of a patch ask of its mesh.
struct MeshWish {
  std::array<int, 2> degree;
  std::array<int, 2> elements;  ///< along the longest face, unless there is a size
  std::optional<double> element_size;
  double thickness;
  Grading grading{};
};

/// Whether the knots or the degree of a net would give it more than is wished for.
bool exceeds(const Nurbs& net, const MeshWish& wish);

/// There is a wish for each net.
Surface make_fitted_surface(std::vector<Nurbs> nets, const std::vector<MeshWish>& wishes, const Joining& joining,
                            const Warn& warn);

}  // namespace splinedyn::geometry
