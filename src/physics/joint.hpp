// The angle between two shells that meet along an edge, and what its change does to the shells.
#pragma once

#include <array>
#include <numbers>

#include "physics/shell_kinematics.hpp"
#include "splinedyn/jet.hpp"

namespace splinedyn::physics {

/// A point of a joint: the tangent of the edge, and the vector that leaves each sheet across it.
template <class T>
struct Hinge {
  Vec3<T> tangent, first, second;

  Vec3<T>& operator[](int k) { return (&tangent)[k]; }
  const Vec3<T>& operator[](int k) const { return (&tangent)[k]; }
};

/// A multiple of the cosine and the sine of the angle from the first sheet to the second, about the tangent.
template <class T>
std::array<T, 2> opening(const Hinge<T>& x) {
  const Vec3<T> axis = unit(x.tangent);
  return {dot(x.first, x.second) - dot(axis, x.first) * dot(axis, x.second), dot(axis, cross(x.first, x.second))};
}

/// By how much that angle has changed, within half a turn. No rigid rotation alters it.
inline Simd angle_change(const std::array<Simd, 2>& before, const std::array<Simd, 2>& now) {
  return xsimd::atan2(now[1] * before[0] - now[0] * before[1], now[0] * before[0] + now[1] * before[1]);
}

/// What a plastic hinge remembers. The spring across it slips once it is turned by more than its `reach`.
struct HingeHistory {
  Simd reach;
  Simd angle = 0.0;  ///< at the last step
  Simd slip = 0.0;

  /// With as many whole turns as bring it nearest to the last one.
  Simd continued(const Simd& change) const {
    constexpr double turn = 2 * std::numbers::pi;
    return change + turn * xsimd::nearbyint((angle - change) / turn);
  }

  Simd slip_at(const Simd& now) const { return xsimd::clip(slip, now - reach, now + reach); }
};

/// The derivatives of the angle by the three vectors.
template <class T>
Hinge<T> angle_gradient(const Hinge<T>& x) {
  const T inverse_length = T(1.0) / norm(x.tangent);
  const Vec3<T> axis = inverse_length * x.tangent;
  const auto turning = [&](const Vec3<T>& arm, double sign) {
    const Vec3<T> normal = cross(axis, arm);
    return T(sign) / dot(normal, normal) * normal;
  };
  const Vec3<T> first = turning(x.first, -1);
  const Vec3<T> second = turning(x.second, 1);
  return {-inverse_length * (dot(axis, x.first) * first + dot(axis, x.second) * second), first, second};
}

/// The kinematics of a shell in the elements beside a joint, whose change of angle is spread over them as a
/// curvature. A shell does not use the value of its field, so that carries the added curvatures uu and vv in its
/// components x and y. The value of the flux returns the two moments that work on them.
template <template <class> class Kinematics>
struct Kinked {
  template <class T>
  struct Of : Kinematics<T> {
    static constexpr Orders orders{0, 2};

    template <class... Known>
    Of(const Midsurface<Simd>& reference, const VectorField<T>& d, const Known&... orientation)
        : Kinematics<T>(reference, d, orientation...) {
      this->bending.uu = this->bending.uu + d.value.x;
      this->bending.vv = this->bending.vv + d.value.y;
    }

    VectorField<T> flux(const Symmetric<T>& n, const Symmetric<T>& m) const {
      VectorField<T> f = Kinematics<T>::flux(n, m);
      f.value.x = m.uu;
      f.value.y = m.vv;
      return f;
    }
  };
};

}  // namespace splinedyn::physics
