// Vectors in space, and derivatives with respect to the parameters u and v of a patch.
#pragma once

#include <cmath>

namespace splinedyn {

template <class T>
struct Vec3 {
  T x, y, z;

  T& operator[](int i) { return i == 0 ? x : (i == 1 ? y : z); }
  const T& operator[](int i) const { return i == 0 ? x : (i == 1 ? y : z); }
};

using Point = Vec3<double>;

template <class A, class B>
inline auto operator+(const Vec3<A>& a, const Vec3<B>& b) -> Vec3<decltype(a.x + b.x)> {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
template <class A, class B>
inline auto operator-(const Vec3<A>& a, const Vec3<B>& b) -> Vec3<decltype(a.x - b.x)> {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
template <class A, class B>
inline auto operator*(const A& s, const Vec3<B>& a) -> Vec3<decltype(s * a.x)> {
  return {s * a.x, s * a.y, s * a.z};
}
template <class A, class B>
inline auto dot(const Vec3<A>& a, const Vec3<B>& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
template <class A, class B>
inline auto cross(const Vec3<A>& a, const Vec3<B>& b) -> Vec3<decltype(a.x * b.x)> {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
template <class T>
inline T norm(const Vec3<T>& a) {
  using std::sqrt;
  return sqrt(dot(a, a));
}
template <class T>
inline Vec3<T> unit(const Vec3<T>& a) {
  return (T(1.0) / norm(a)) * a;
}

/// A field and its parametric derivatives at a point, or the fluxes conjugate to them. The virtual work of the
/// fluxes f on a test field w is the sum of the six products, so f.uv counts the mixed derivative twice.
template <class T>
struct Jet {
  T value, u, v, uu, uv, vv;
};

/// The entries of a jet that matter to a law: derivatives of order `lowest` to `highest`, within 0 to 2.
struct Orders {
  int lowest;
  int highest;

  /// The entries as a range of positions in a jet.
  constexpr int begin() const { return lowest * (lowest + 1) / 2; }
  constexpr int end() const { return (highest + 1) * (highest + 2) / 2; }
};

}  // namespace splinedyn
