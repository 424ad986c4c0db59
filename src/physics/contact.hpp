// Penalty contact of the midsurface with a rigid obstacle, with Coulomb friction.
#pragma once

#include <utility>

#include "core/buffer.hpp"
#include "splinedyn/jet.hpp"
#include "splinedyn/problem.hpp"

namespace splinedyn::physics {

struct Obstacle {
  using Shape = Contact::Type;
  Shape shape = Shape::plane;
  Point at{};
  Point direction{};  ///< the unit normal of a plane, or the axis of a cylinder
  double radius = 0;
  double friction = 0;
  double skin = 0;  ///< how far from the surface it is felt

  /// The part of a vector that changes the distance from a sphere's centre or a cylinder's axis.
  template <class T>
  Vec3<T> radial(const Vec3<T>& r) const {
    return shape == Shape::sphere ? r : r - dot(r, direction) * direction;
  }

  /// The distance from the obstacle, and the direction away from it, at a position relative to `at`. The distance
  /// is a convex function of the position.
  template <class T>
  std::pair<T, Vec3<T>> gap(const Vec3<T>& r) const {
    using std::sqrt;
    if (shape == Shape::plane) return {dot(r, direction) - skin, T(1.0) * direction};
    const Vec3<T> arm = radial(r);
    const T distance = sqrt(dot(arm, arm) + 1e-30 * radius * radius);
    return {distance - (radius + skin), T(1.0) / distance * arm};
  }

  /// How that direction changes when the position moves by `move`.
  Point turning(double gap, const Point& normal, const Point& move) const {
    if (shape == Shape::plane) return {};
    return 1 / (gap + radius + skin) * (radial(move) - dot(move, normal) * normal);
  }
};

/// A Dual must have all its lanes alike.
inline bool is_positive(double x) { return x > 0; }
inline bool is_positive(const Dual& x) { return lane_of(x.value, 0) > 0; }

/// The forces per area on the structure at a point of contact.
template <class T>
struct Traction {
  Vec3<T> total, friction;
};

/// The pressure is `stiffness` times the penetration. The friction force grows from its last value with the slip,
/// at `shear_stiffness`, until it reaches Coulomb's limit. T is double or Dual.
template <class T>
Traction<T> traction(const Obstacle& obstacle, const T& stiffness, const T& shear_stiffness,
                     const Vec3<T>& position, const Vec3<T>& slip, const Point& last_friction) {
  using std::sqrt;
  const auto [gap, normal] = obstacle.gap(position);
  const T pressure = -stiffness * gap;
  if (obstacle.friction == 0) return {pressure * normal, T(0.0) * normal};

  const Vec3<T> pulled = last_friction - shear_stiffness * slip;
  Vec3<T> friction = pulled - dot(pulled, normal) * normal;
  const T limit = obstacle.friction * pressure;
  if (is_positive(dot(friction, friction) - limit * limit)) friction = limit / norm(friction) * friction;
  return {pressure * normal + friction, friction};
}

}  // namespace splinedyn::physics
