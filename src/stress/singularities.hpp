// The points of a model at which the exact stress has no bound.
#pragma once

#include "model/discrete_model.hpp"

namespace splinedyn::stress {

/// Checkpoints hold their numbers.
enum class Singularity {
  none,
  point_load,
  point_support,
  inner_corner,
  blunt_corner,
  end_of_support,
  foot,
  held_corner,
  pole,
  sphere
};

inline constexpr std::array singularity_names{"",
                                              "a point load",
                                              "a point support",
                                              "a re-entrant corner",
                                              "a blunt corner of a support",
                                              "the end of a support",
                                              "the end of a joint",
                                              "a corner of a held and a free edge",
                                              "a pole of the fibres",
                                              "the touch of a sphere"};

/// Where a peak lies.
struct Spot {
  int piece;
  Point at;
  Point moved;        ///< the same point in the deformed state
  double time;        ///< that of the terms
  double distance;    ///< the size of its element
  bool is_stretched;  ///< whether a fair share of its stress is in the middle surface
};

/// One that lies within its distance, if any. Nothing here communicates.
Singularity singularity_near(model::DiscreteModel& model, const Spot& spot);

}  // namespace splinedyn::stress
