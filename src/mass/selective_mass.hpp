// Decides where mass is added so that edges, joints and stiff elements do not set the time step. docs/theory.md
// has the method.
#pragma once

#include <map>

#include "constraints/constraints.hpp"
#include "mass/local_mass.hpp"

namespace splinedyn::mass {

struct SelectiveMass {
  /// For each piece, whether it keeps the symmetric dual mass, which is more accurate where the elements shrink
  /// towards a point.
  std::vector<bool> keeps_dual;

  /// For the other pieces of this rank and each component, the approximate inverses with the mass of the edges.
  std::map<int, std::vector<Kronecker>> inverses;

  std::vector<LocalMass> locals;  ///< of all ranks, with no rows on those that do not hold the piece
  double elements = 0;            ///< that have some of either
};

/// `rule` is that of the force. Collective.
SelectiveMass select_mass(const space::Space& space, const std::vector<constraints::SideRule>& rules,
                          const std::vector<PieceStiffness>& pieces, const kernel::RuleChoice& rule);

}  // namespace splinedyn::mass
