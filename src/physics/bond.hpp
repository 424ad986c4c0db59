// A spring on a vector that turns with the shell, such as the gap across a joint. No rigid motion stretches it.
#pragma once

#include "physics/joint.hpp"

namespace splinedyn::physics {

/// The vector, and two tangents that give it a frame.
template <class T>
using BondVectors = std::array<Vec3<T>, 3>;

/// The frame of two tangents: along the first, across it in their plane, and the normal.
template <class T>
struct TangentFrame {
  std::array<Vec3<T>, 3> axes;
  T inverse_length, inverse_height, skew;

  TangentFrame(const Vec3<T>& first, const Vec3<T>& second) : inverse_length(T(1.0) / norm(first)) {
    axes[0] = inverse_length * first;
    const T along = dot(second, axes[0]);
    const Vec3<T> across = second - along * axes[0];
    inverse_height = T(1.0) / norm(across);
    axes[1] = inverse_height * across;
    axes[2] = cross(axes[0], axes[1]);
    skew = along * inverse_length;
  }

  /// Its rotation, for small changes of the tangents.
  Vec3<T> rotation(const Vec3<T>& first, const Vec3<T>& second) const {
    return inverse_height * dot(axes[2], second - skew * first) * axes[0] +
           inverse_length * (dot(axes[1], first) * axes[2] - dot(axes[2], first) * axes[1]);
  }

  /// The fluxes on the tangents that do the work of a moment on that rotation.
  std::array<Vec3<T>, 2> fluxes(const Vec3<T>& moment) const {
    const Vec3<T> second = inverse_height * dot(moment, axes[0]) * axes[2];
    return {inverse_length * (dot(moment, axes[2]) * axes[1] - dot(moment, axes[1]) * axes[2]) - skew * second,
            second};
  }
};

template <class T>
BondVectors<T> as_numbers(const BondVectors<Simd>& x) {
  return {Vec3<T>{x[0].x, x[0].y, x[0].z}, Vec3<T>{x[1].x, x[1].y, x[1].z}, Vec3<T>{x[2].x, x[2].y, x[2].z}};
}

/// The fluxes on the three vectors, and the energy.
template <class T>
struct BondResponse {
  BondVectors<T> fluxes;
  T energy;
};

struct Bond {
  BondVectors<Simd> at_rest;
  Simd in_plane, across;  ///< its stiffnesses

  /// With `linear`, to first order in the changes.
  template <class T>
  BondResponse<T> respond(const BondVectors<T>& change, bool linear) const {
    const BondVectors<T> x = as_numbers<T>(at_rest);
    const TangentFrame<T> before(x[1], x[2]);
    const TangentFrame<T> now = linear ? before : TangentFrame<T>(x[1] + change[1], x[2] + change[2]);
    const Vec3<T> moved = linear ? change[0] - cross(now.rotation(change[1], change[2]), x[0]) : change[0];

    Vec3<T> force{T(0.0), T(0.0), T(0.0)};
    T energy(0.0);
    for (int k = 0; k < 3; ++k) {
      const T stretch = dot(now.axes[k], moved) + dot(now.axes[k] - before.axes[k], x[0]);
      const T tension = T(k < 2 ? in_plane : across) * stretch;
      force = force + tension * now.axes[k];
      energy = energy + T(0.5) * tension * stretch;
    }
    const auto [first, second] = now.fluxes(cross(force, linear ? x[0] : x[0] + change[0]));
    return {{force, first, second}, energy};
  }
};

/// A spring on the angle of a hinge, whose vectors are those of physics::Hinge.
struct HingeSpring {
  BondVectors<Simd> at_rest;
  Simd stiffness;

  template <class T>
  BondResponse<T> respond(const BondVectors<T>& change, bool linear) const {
    const BondVectors<T> x = as_numbers<T>(at_rest);
    const Hinge<T> before{x[0], x[1], x[2]};
    const Hinge<T> now = linear ? before : Hinge<T>{x[0] + change[0], x[1] + change[1], x[2] + change[2]};
    const Hinge<T> gradient = angle_gradient(now);

    T angle = dot(gradient[0], change[0]) + dot(gradient[1], change[1]) + dot(gradient[2], change[2]);
    if (!linear) {
      const auto [cosine, sine] = opening(now);
      angle = angle_of(opening(Hinge<Simd>{at_rest[0], at_rest[1], at_rest[2]}), cosine, sine);
    }
    const T couple = T(stiffness) * angle;
    return {{couple * gradient[0], couple * gradient[1], couple * gradient[2]}, T(0.5) * couple * angle};
  }

 private:
  static Simd angle_of(const std::array<Simd, 2>& before, const Simd& cosine, const Simd& sine) {
    return angle_change(before, {cosine, sine});
  }
  static Dual angle_of(const std::array<Simd, 2>& before, const Dual& cosine, const Dual& sine) {
    return {angle_change(before, {cosine.value, sine.value}),
            (cosine.value * sine.slope - sine.value * cosine.slope) /
                (cosine.value * cosine.value + sine.value * sine.value)};
  }
};

}  // namespace splinedyn::physics
