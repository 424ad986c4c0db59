// Decides where mass is added so that edges, joints and stiff elements do not set the time step. docs/theory.md
// has the method.
#pragma once

#include "constraints/constraints.hpp"
#include "mass/local_mass.hpp"

namespace splinedyn::mass {

/// Every rank has all of it.
struct SelectiveMass {
  /// For each piece and component, the approximate inverses with the mass of the edges. There are none for a piece
  /// that keeps the symmetric dual mass, which is more accurate where the elements shrink towards a point.
  std::vector<std::vector<Kronecker>> inverses;
  std::vector<LocalMass> locals;
  double elements = 0;  ///< that have some of either
};

/// `rule` is that of the force. Collective.
SelectiveMass select_mass(const space::Space& space, const std::vector<constraints::SideRule>& rules,
                          const std::vector<PieceStiffness>& pieces, const kernel::RuleChoice& rule);

}  // namespace splinedyn::mass
