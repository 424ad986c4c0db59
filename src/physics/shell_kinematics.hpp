// The kinematics of the geometrically nonlinear Kirchhoff-Love shell.
#pragma once

#include <array>

#include "physics/metric.hpp"
#include "splinedyn/numbers.hpp"

namespace splinedyn::physics {

template <class T>
using VectorField = Jet<Vec3<T>>;

template <class T>
inline Symmetric<Simd> values_of(const Symmetric<T>& e) {
  return {value_of(e.uu), value_of(e.uv), value_of(e.vv)};
}

/// Those of an elastic shell.
inline constexpr std::array<const char*, 7> shell_outputs{
    "membrane_force_11", "membrane_force_12", "membrane_force_22", "moment_11",
    "moment_12",         "moment_22",         "largest_strain"};

/// The undeformed midsurface at a point.
template <class T>
struct Midsurface {
  Vec3<T> u, v, uu, uv, vv;
  Symmetric<T> curvature;
};

inline Midsurface<double> midsurface_of(const Jet<Point>& x) {
  const Point normal = unit(cross(x.u, x.v));
  return {x.u, x.v, x.uu, x.uv, x.vv, {dot(x.uu, normal), dot(x.uv, normal), dot(x.vv, normal)}};
}

/// Their squares, the lesser first.
inline std::array<Simd, 2> principal_stretches(const Midsurface<Simd>& x, const VectorField<Simd>& d) {
  const Symmetric<Simd> before{dot(x.u, x.u), dot(x.u, x.v), dot(x.v, x.v)};
  const Vec3<Simd> u = x.u + d.u;
  const Vec3<Simd> v = x.v + d.v;
  const Symmetric<Simd> now{dot(u, u), dot(u, v), dot(v, v)};

  const Simd inverse = 1.0 / determinant(before);
  const Simd mean = 0.5 * inverse * contract(adjugate(before), now);
  const Simd spread = sqrt(xsimd::max(mean * mean - inverse * determinant(now), Simd(0.0)));
  return {mean - spread, mean + spread};
}

template <class T>
struct Orientation {
  Vec3<T> normal;
  T inverse_area;
};

template <class T>
inline Orientation<T> orientation_of(const Vec3<T>& u, const Vec3<T>& v) {
  const Vec3<T> area = cross(u, v);
  const T inverse_area = T(1.0) / norm(area);
  return {inverse_area * area, inverse_area};
}

/// The deformed midsurface at a point.
template <class T>
struct Deformed {
  static constexpr Orders orders{1, 2};
  Vec3<T> u, v, uu, uv, vv;
  T inverse_area;
  Vec3<T> normal;
  /// Twice the Green-Lagrange strain, written in the displacement so that a small one loses no digits.
  Symmetric<T> stretch;
  /// The undeformed curvature minus the deformed one. The strain at height z is stretch / 2 + z * bending.
  Symmetric<T> bending;

  static Orientation<T> orientation(const Midsurface<Simd>& x, const VectorField<T>& d) {
    return orientation_of(x.u + d.u, x.v + d.v);
  }

  Deformed(const Midsurface<Simd>& x, const VectorField<T>& d) : Deformed(x, d, orientation(x, d)) {}

  Deformed(const Midsurface<Simd>& x, const VectorField<T>& d, const Orientation<T>& turned)
      : u(x.u + d.u),
        v(x.v + d.v),
        uu(x.uu + d.uu),
        uv(x.uv + d.uv),
        vv(x.vv + d.vv),
        inverse_area(turned.inverse_area),
        normal(turned.normal) {
    stretch = {dot(x.u + u, d.u), dot(x.u, d.v) + dot(v, d.u), dot(x.v + v, d.v)};
    const auto change = [&](const Simd& before, const Vec3<T>& second) {
      return before - second.x * normal.x - second.y * normal.y - second.z * normal.z;
    };
    bending = {change(x.curvature.uu, uu), change(x.curvature.uv, uv), change(x.curvature.vv, vv)};
  }

  /// The fluxes of the work n : d(stretch / 2) + m : d(bending).
  VectorField<T> flux(const Symmetric<T>& n, const Symmetric<T>& m) const {
    const T twist = m.uv + m.uv;
    // d(normal) = -(normal . du) u* - (normal . dv) v*, with the dual basis u* = v x normal / area, and so on.
    const Vec3<T> lever = cross(normal, m.uu * uu + twist * uv + m.vv * vv);
    const T tilt_u = inverse_area * dot(v, lever);
    const T tilt_v = inverse_area * dot(u, lever);
    const T zero(0.0);
    return {{zero, zero, zero},
            n.uu * u + n.uv * v + tilt_u * normal,
            n.uv * u + n.vv * v - tilt_v * normal,
            -m.uu * normal,
            -twist * normal,
            -m.vv * normal};
  }
};

/// The same to first order in the displacement, for linear statics.
template <class T>
struct Linearized {
  static constexpr Orders orders{1, 2};
  Midsurface<Simd> x;
  Simd inverse_area;
  Vec3<Simd> normal;
  Symmetric<Simd> along_u, along_v;  ///< the Christoffel symbols
  Symmetric<T> stretch;
  Symmetric<T> bending;

  static Orientation<Simd> orientation(const Midsurface<Simd>& x, const VectorField<T>&) {
    return orientation_of(x.u, x.v);
  }

  Linearized(const Midsurface<Simd>& reference, const VectorField<T>& d)
      : Linearized(reference, d, orientation(reference, d)) {}

  Linearized(const Midsurface<Simd>& reference, const VectorField<T>& d, const Orientation<Simd>& fixed)
      : x(reference), inverse_area(fixed.inverse_area), normal(fixed.normal) {
    const auto symbols = [&](const Vec3<Simd>& dual) {
      return inverse_area * Symmetric<Simd>{dot(x.uu, dual), dot(x.uv, dual), dot(x.vv, dual)};
    };
    along_u = symbols(cross(x.v, normal));
    along_v = symbols(cross(normal, x.u));
    stretch = {2.0 * dot(x.u, d.u), dot(x.u, d.v) + dot(x.v, d.u), 2.0 * dot(x.v, d.v)};
    bending = dot(normal, d.u) * along_u + dot(normal, d.v) * along_v -
              Symmetric<T>{dot(normal, d.uu), dot(normal, d.uv), dot(normal, d.vv)};
  }

  VectorField<T> flux(const Symmetric<T>& n, const Symmetric<T>& m) const {
    const T zero(0.0);
    return {{zero, zero, zero},
            n.uu * x.u + n.uv * x.v + contract(m, along_u) * normal,
            n.uv * x.u + n.vv * x.v + contract(m, along_v) * normal,
            -m.uu * normal,
            -(m.uv + m.uv) * normal,
            -m.vv * normal};
  }
};

/// The square of the larger von Mises stress of the two faces of an isotropic, elastic shell, for the metric that
/// physics::Shell stores.
inline Simd outer_mises_squared(const Symmetric<Simd>& stretch, const Symmetric<Simd>& bending,
                                const Symmetric<Simd>& metric, double poisson, double thickness) {
  const auto fibre = [&](double height) { return mises_squared(metric, poisson, stretch + height * bending); };
  return 1 / (thickness * thickness) * xsimd::max(fibre(thickness), fibre(-thickness));
}

/// The largest principal strain of the two faces in absolute value, from strains in orthonormal axes.
inline Simd largest_strain(const Symmetric<Simd>& membrane, const Symmetric<Simd>& bending, double thickness) {
  const auto at = [&](double height) {
    const Symmetric<Simd> e = membrane + height * bending;
    return 0.5 * xsimd::abs(e.uu + e.vv) + sqrt(0.25 * (e.uu - e.vv) * (e.uu - e.vv) + e.uv * e.uv);
  };
  return xsimd::max(at(-thickness / 2), at(thickness / 2));
}

}  // namespace splinedyn::physics
