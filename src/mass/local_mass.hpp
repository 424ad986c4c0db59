// Mass that is added to a few stiff elements, in just those of their modes that are too fast.
#pragma once

#include "kernel/box_kernel.hpp"
#include "mass/box_map.hpp"
#include "mass/element_pace.hpp"
#include "space/space.hpp"

namespace splinedyn::mass {

/// Each component gets the mass `vectors` times its transpose. A translation does not feel it.
struct LocalMass {
  int piece = 0;
  space::Rect functions;
  Eigen::MatrixXd vectors;  ///< a row for each function, with i fastest

  /// The same for a stiffness. The mass that bending needs would make some modes in the plane of a shell very
  /// slow, and this lifts them again. No rigid motion feels it.
  Eigen::MatrixXd springs;

  /// The rows of the functions in a part of the rectangle.
  Eigen::MatrixXd rows_in(const space::Rect& part) const;
};

/// Some elements of one piece that lie close together.
struct Cluster {
  int piece = 0;
  std::vector<std::array<int, 2>> spans;
};

/// Brings the modes of a cluster down to `eigenvalue`. `rule` is that of the force.
LocalMass local_mass(const space::PieceSpace& piece, const Cluster& cluster, const PieceStiffness& stiffness,
                     const kernel::RuleChoice& rule, double eigenvalue);

/// q += the local masses times v. Collective.
void add_momentum(const space::Space& space, const std::vector<LocalMass>& masses, const double* v, double* q);

}  // namespace splinedyn::mass
