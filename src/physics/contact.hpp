// Penalty contact of the midsurface with a rigid obstacle, with Coulomb friction.
#pragma once

#include <array>
#include <type_traits>

#include "physics/metric.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

struct Obstacle {
  enum class Shape { plane, sphere, cylinder };

  Shape shape = Shape::plane;
  Point at{};
  Point direction{};  ///< the unit normal of a plane, or the axis of a cylinder
  double radius = 0;
  double friction = 0;

  /// The distance from the obstacle, and the direction away from it, at a position relative to `at`.
  template <class T>
  std::pair<T, Vec3<T>> gap(const Vec3<T>& r) const {
    const Vec3<T> axis{T(direction.x), T(direction.y), T(direction.z)};
    if (shape == Shape::plane) return {dot(r, axis), axis};
    const Vec3<T> radial = shape == Shape::sphere ? r : r - dot(r, axis) * axis;
    const T distance = sqrt(dot(radial, radial) + 1e-30 * radius * radius);
    return {distance - radius, T(1.0) / distance * radial};
  }
};

/// Where an obstacle is on its path, and how far it has moved since the last step that was taken.
struct Travel {
  Point offset{};
  Point step{};
};

/// The pressure is `stiffness` times the penetration. The friction force grows with the slip at the same stiffness
/// until it reaches Coulomb's limit. A scalar field moves along `axis`.
template <int Components>
struct Contact {
  Obstacle obstacle;
  double stiffness;
  Point axis;
  const Travel* travel;

  template <class T>
  using Field = Jet<std::conditional_t<Components == 1, T, Vec3<T>>>;
  static constexpr Orders reads{0, 0};
  static constexpr Orders writes = reads;
  /// For each unit of parametric area: the force on the structure, the work that the obstacle has done; and the
  /// gap.
  static constexpr std::array<const char*, 5> output_names{"force_x", "force_y", "force_z", "work", "gap"};

  template <class T>
  struct Reference {
    Vec3<T> position;  ///< relative to the obstacle at the start
    T area;
  };

  /// As of the last step that was taken.
  struct State {
    Simd touching, started;
    Vec3<Simd> position, friction, force;
    Simd friction_work, obstacle_work;
  };

  Reference<double> reference(const Jet<Point>& x) const { return {x.value - obstacle.at, area_element(x)}; }

  int history_size() const { return sizeof(State) / sizeof(Simd); }

  template <class F>
  F flux(const F& d, const Reference<Simd>& r, const History& history) const {
    const auto resisting = -r.area * force(relative(d.value, r), history);
    F f{};
    if constexpr (Components == 1)
      f.value = dot(resisting, axis);
    else
      f.value = resisting;
    return f;
  }

  Simd energy(const Field<Simd>& d, const Reference<Simd>& r, const History&) const {
    const Simd depth = xsimd::min(obstacle.gap(relative(d.value, r)).first, Simd(0.0));
    return 0.5 * stiffness * r.area * depth * depth;
  }

  Simd dissipation(const Reference<Simd>& r, const History& history) const {
    return r.area * state(history).friction_work;
  }

  std::array<Simd, 5> outputs(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    const Vec3<Simd> f = r.area * state(history).force;
    return {f.x, f.y, f.z, r.area * state(history).obstacle_work, obstacle.gap(relative(d.value, r)).first};
  }

 private:
  static State& state(const History& history) { return *reinterpret_cast<State*>(history.values); }

  template <class D>
  auto relative(const D& d, const Reference<Simd>& r) const {
    if constexpr (Components == 1)
      return r.position - travel->offset + d * axis;
    else
      return r.position - travel->offset + d;
  }

  /// On the structure, per area.
  template <class T>
  Vec3<T> force(const Vec3<T>& position, const History& history) const {
    State& last = state(history);
    const auto [gap, normal] = obstacle.gap(position);
    const auto touching = value_of(gap) < Simd(0.0);
    Vec3<T> total{T(0.0), T(0.0), T(0.0)};
    if (xsimd::any(touching || last.touching > Simd(0.0))) {
      const T pressure = select(touching, -stiffness * gap, T(0.0));
      const Vec3<T> slip = last.started * (position - last.position);
      const Vec3<T> pulled = last.friction - stiffness * slip;
      const Vec3<T> trial = pulled - dot(pulled, normal) * normal;
      const T limit = obstacle.friction * pressure;
      const auto sliding = value_of(dot(trial, trial)) > value_of(limit * limit);
      const T share = select(sliding, limit / sqrt(select(sliding, dot(trial, trial), T(1.0))), T(1.0));
      const Vec3<T> friction = select(value_of(limit) > Simd(0.0), share, T(0.0)) * trial;
      total = pressure * normal + friction;
      if constexpr (std::is_same_v<T, Simd>) {
        if (history.update == Update::commit) {
          last.friction_work -= 0.5 * dot(last.friction + friction, slip);
          last.obstacle_work += 0.5 * dot(last.force + total, travel->step);
          last.touching = select(touching, Simd(1.0), Simd(0.0));
          last.friction = friction;
          last.force = total;
        }
      }
    }
    if constexpr (std::is_same_v<T, Simd>) {
      if (history.update == Update::commit && obstacle.friction > 0) {
        last.position = position;
        last.started = 1.0;
      }
    }
    return total;
  }
};

}  // namespace splinedyn::physics
