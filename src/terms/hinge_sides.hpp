// Which of the sheets at a joint take its kink, where a plastic hinge may form.
#pragma once

#include <optional>

#include "geometry/surface.hpp"
#include "space/space.hpp"

namespace splinedyn::terms {

/// How stiff and how strong a piece is.
struct Bending {
  double rigidity;
  double membrane;  ///< E d

  /// Per length: the plastic moment at the first yield, and well after it.
  double plastic_moment = std::numeric_limits<double>::infinity();
  double strength = plastic_moment;
  bool may_hinge = false;
};

/// The weaker of two sheets, 0 or 1, if it may hinge. It must take all of the kink, since the other would resist
/// its share elastically.
std::optional<int> hinging_side(const Bending& first, const Bending& second);

/// Where more than two sheets meet, each `first` takes its whole kink against one `second`, which so cannot hinge.
/// This makes that the strongest, and among equals one that runs on through the joint.
std::vector<geometry::Interface> paired_for_hinges(const space::Space& space,
                                                   std::vector<geometry::Interface> interfaces,
                                                   const std::vector<Bending>& bending);

}  // namespace splinedyn::terms
