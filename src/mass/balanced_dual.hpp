// The inverse mass D (S_u x S_v) D under a selective mass. The diagonal D makes a uniform acceleration exact,
// which also makes the scheme accurate to the fourth order wherever the mass per area of the parameters varies.
#pragma once

#include <map>

#include "mass/mass_maps.hpp"

namespace splinedyn::mass {

class BalancedDual {
 public:
  /// `inverses` has the two factors S for each component, on the pieces of this rank that do not keep the
  /// symmetric dual mass. Collective.
  BalancedDual(const space::Space& space, std::vector<bool> keeps_dual,
               std::map<int, std::vector<Kronecker>> inverses);

  /// Whether D is a part of the factors of a piece, which can then hold its side rules too.
  bool holds_rules(int piece) const { return !scale_ && !keeps_dual_[piece]; }

  /// With those of the rules that it holds. Collective.
  std::unique_ptr<DistributedMap> inverse(const std::vector<constraints::SideRule>& rules) const;

  /// Near to the inverse of that without rules. Collective.
  std::unique_ptr<DistributedMap> mass() const;

 private:
  const space::Space& space_;
  std::vector<bool> keeps_dual_;
  std::map<int, std::vector<Kronecker>> factors_;
  petsc::Vector scale_;
};

}  // namespace splinedyn::mass
