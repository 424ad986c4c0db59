// Searches an element for the points at which the springs of contact_springs.hpp sit.
#pragma once

#include <optional>

#include "physics/contact.hpp"
#include "terms/element_shape.hpp"

namespace splinedyn::terms {

/// The directions in which something may move over an element.
using Freedom = std::array<bool, 2>;

/// The distance from the obstacle at a point, with its derivatives by the local coordinates.
struct Gap {
  Local at;
  Jet<Point> x;
  double value;
  Point normal;
  Eigen::Vector2d slope;
  Eigen::Matrix2d curvature;
};

/// Where a search has ended, and the gap there.
struct Spot {
  Local at;
  double gap;
};

/// The shape is relative to the obstacle. Both must outlive the search.
class ContactSearch {
 public:
  ContactSearch(const physics::Obstacle& obstacle, const ElementShape& shape)
      : obstacle_(obstacle), shape_(shape) {}

  /// A quick lower bound on the gap.
  double least_gap_bound() const;
  double gap(const Local& at) const { return obstacle_.gap(shape_.position(at)).first; }
  Gap gap_at(const Local& at) const;
  /// The point of the least gap that can be reached from `start`. The search ends with a whole step of Newton's
  /// method that gains less than the share `enough` of the gap.
  Spot deepest(const Local& start, const Freedom& free, double enough = 0) const;
  /// Where the spring sits whose middle is `middle`, starting from a point that penetrates. Nothing, if its b d^2
  /// is seen to stay below `to_beat`.
  std::optional<Local> settle(const Local& middle, const Freedom& free, const Spot& inside, double to_beat) const;

 private:
  Local start_between(const Local& middle, const Freedom& free, const Spot& inside) const;

  const physics::Obstacle& obstacle_;
  const ElementShape& shape_;
};

/// The bubble of a spring, its logarithm's derivatives, and minus that logarithm's second derivatives.
struct Bubble {
  double value = 1;
  Eigen::Vector2d slope = Eigen::Vector2d::Zero();
  Eigen::Vector2d barrier = Eigen::Vector2d::Zero();

  Bubble(const Local& at, const Freedom& free);
};

/// Minus the second derivatives of log(b d^2), made positive. A direction that is not free has a 1 on the
/// diagonal.
Eigen::Matrix2d spring_curvature(const Gap& gap, const Bubble& bubble, const Freedom& free);

}  // namespace splinedyn::terms
