// Tensors on the undeformed surface, shared by the plate and the shell.
#pragma once

#include "splinedyn/jet.hpp"

namespace splinedyn::physics {

/// A symmetric tensor by its components in u and v.
template <class T>
struct Symmetric {
  T uu, uv, vv;
};

template <class A, class B>
inline auto operator+(const Symmetric<A>& a, const Symmetric<B>& b) -> Symmetric<decltype(a.uu + b.uu)> {
  return {a.uu + b.uu, a.uv + b.uv, a.vv + b.vv};
}
template <class A, class B>
inline auto operator-(const Symmetric<A>& a, const Symmetric<B>& b) -> Symmetric<decltype(a.uu - b.uu)> {
  return {a.uu - b.uu, a.uv - b.uv, a.vv - b.vv};
}
template <class A, class B>
inline auto operator*(const A& s, const Symmetric<B>& a) -> Symmetric<decltype(s * a.uu)> {
  return {s * a.uu, s * a.uv, s * a.vv};
}

/// The double contraction a : b.
template <class A, class B>
inline auto contract(const Symmetric<A>& a, const Symmetric<B>& b) {
  return a.uu * b.uu + (a.uv + a.uv) * b.uv + a.vv * b.vv;
}

inline double area_element(const Jet<Point>& x) { return norm(cross(x.u, x.v)); }

/// The contravariant metric.
inline Symmetric<double> inverse_metric(const Jet<Point>& x) {
  const Point area = cross(x.u, x.v);
  return (1 / dot(area, area)) * Symmetric<double>{dot(x.v, x.v), -dot(x.u, x.v), dot(x.u, x.u)};
}

/// The plane-stress law nu tr(e) g + (1 - nu) g e g for the contravariant metric g, which carries the square root
/// of the modulus. In two dimensions g e g = tr(e) g - det(g) adj(e); `shear` is (1 - nu) det(g).
template <class T, class R>
inline Symmetric<T> plane_stress(const Symmetric<R>& g, const R& shear, const Symmetric<T>& e) {
  const T trace = contract(g, e);
  return {trace * g.uu - shear * e.vv, trace * g.uv + shear * e.uv, trace * g.vv - shear * e.uu};
}

template <class T>
inline T determinant(const Symmetric<T>& g) {
  return g.uu * g.vv - g.uv * g.uv;
}

// The algebra of tensors in orthonormal axes.

template <class T>
inline Symmetric<T> plus_identity(const Symmetric<T>& a) {
  return {a.uu + 1.0, a.uv, a.vv + 1.0};
}

/// The inverse times the determinant.
template <class T>
inline Symmetric<T> adjugate(const Symmetric<T>& a) {
  return {a.vv, -a.uv, a.uu};
}

/// (a b + b a) / 2.
template <class T>
inline Symmetric<T> symmetric_product(const Symmetric<T>& a, const Symmetric<T>& b) {
  return {a.uu * b.uu + a.uv * b.uv, 0.5 * (a.uv * (b.uu + b.vv) + b.uv * (a.uu + a.vv)),
          a.uv * b.uv + a.vv * b.vv};
}

/// The orthonormal frame whose first axis runs along u: the rows of the change from parameters to its axes.
template <class T>
struct Frame {
  T xu, yu, yv;

  /// The contravariant metric, and the root of its determinant.
  Symmetric<T> metric() const { return {xu * xu + yu * yu, yu * yv, yv * yv}; }
  T determinant() const { return xu * yv; }

  /// A strain, from covariant components to the frame.
  template <class S>
  Symmetric<S> strain(const Symmetric<S>& e) const {
    const S mixed = yu * e.uu + yv * e.uv;
    return {xu * xu * e.uu, xu * mixed, yu * mixed + yv * (yu * e.uv + yv * e.vv)};
  }

  /// A stress, from the frame to contravariant components.
  template <class S>
  Symmetric<S> stress(const Symmetric<S>& s) const {
    const S mixed = xu * s.uv + yu * s.vv;
    return {xu * (xu * s.uu + yu * s.uv) + yu * mixed, yv * mixed, yv * yv * s.vv};
  }
};

/// The frame of a contravariant metric, by its Cholesky factor.
template <class T>
inline Frame<T> frame_of(const Symmetric<T>& g) {
  using std::sqrt;
  const T yv = sqrt(g.vv);
  return {sqrt(determinant(g)) / yv, g.uv / yv, yv};
}

/// Any two axes in the surface. The first is xu x_u + xv x_v, and the second yu x_u + yv x_v.
template <class T>
struct Axes {
  T xu, xv, yu, yv;

  T determinant() const { return xu * yv - xv * yu; }

  /// A strain, from covariant components to the axes.
  template <class S>
  Symmetric<S> strain(const Symmetric<S>& e) const {
    const S first_u = xu * e.uu + xv * e.uv;
    const S first_v = xu * e.uv + xv * e.vv;
    return {xu * first_u + xv * first_v, yu * first_u + yv * first_v,
            yu * (yu * e.uu + yv * e.uv) + yv * (yu * e.uv + yv * e.vv)};
  }

  /// A stress, from the axes to contravariant components.
  template <class S>
  Symmetric<S> stress(const Symmetric<S>& s) const {
    return Axes{xu, yu, xv, yv}.strain(s);
  }
};

/// a b a.
template <class T>
inline Symmetric<T> between(const Symmetric<T>& a, const Symmetric<T>& b) {
  return Axes<T>{a.uu, a.uv, a.uv, a.vv}.strain(b);
}

/// The orthonormal axes whose first is the projection of a direction, or runs along u if that is zero. They are
/// right-handed about x_u x x_v.
inline Axes<double> axes_along(const Jet<Point>& x, const Point& direction) {
  const Point normal = unit(cross(x.u, x.v));
  const Point across = cross(normal, direction);
  const Point second = unit(dot(across, across) > 1e-24 ? across : cross(normal, x.u));
  const Point first = cross(second, normal);

  const Point dual_u = 1 / area_element(x) * cross(x.v, normal);
  const Point dual_v = 1 / area_element(x) * cross(normal, x.u);
  return {dot(first, dual_u), dot(first, dual_v), dot(second, dual_u), dot(second, dual_v)};
}

/// The strain of a section at the height z above its middle is membrane + z bending.
template <class T>
struct Strains {
  Symmetric<T> membrane, bending;
};

/// The square of the von Mises stress.
template <class T>
inline T mises_squared(const Symmetric<T>& s) {
  return s.uu * (s.uu - s.vv) + s.vv * s.vv + 3.0 * s.uv * s.uv;
}

/// That of `plane_stress` for a metric that carries the root of the area element too. It follows from the trace
/// and the determinant of the strain, and so needs no frame.
template <class T>
inline T mises_squared(const Symmetric<T>& g, double poisson, const Symmetric<T>& e) {
  const T trace = contract(g, e);
  const T scale = determinant(g);
  return scale * ((1 - poisson * (1 - poisson)) * trace * trace -
                  3 * (1 - poisson) * (1 - poisson) * scale * determinant(e));
}

/// Hooke's law in an orthonormal frame, for the modulus E / (1 - nu^2).
template <class T>
inline Symmetric<T> hooke(double modulus, double poisson, const Symmetric<T>& e) {
  return {modulus * (e.uu + poisson * e.vv), modulus * (1 - poisson) * e.uv, modulus * (e.vv + poisson * e.uu)};
}

}  // namespace splinedyn::physics
