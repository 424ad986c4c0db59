// The linear Kirchhoff plate on a mapped patch.
#pragma once

#include <array>

#include "physics/metric.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

/// The Christoffel symbols of the patch, which turn parametric derivatives into the Hessian.
template <class T>
struct Connection {
  Symmetric<T> u, v;

  template <class S>
  Symmetric<S> hessian(const Jet<S>& w) const {
    return Symmetric<S>{w.uu, w.uv, w.vv} - w.u * u - w.v * v;
  }

  /// The fluxes of the work m : hessian(w).
  template <class S>
  Jet<S> flux(const Symmetric<S>& m) const {
    return {S(0.0), -contract(m, u), -contract(m, v), m.uu, m.uv + m.uv, m.vv};
  }
};

inline Connection<double> connection_of(const Jet<Point>& x) {
  const Symmetric<double> g = inverse_metric(x);
  const auto along = [&](const Point& a) { return Symmetric<double>{dot(x.uu, a), dot(x.uv, a), dot(x.vv, a)}; };
  return {along(g.uu * x.u + g.uv * x.v), along(g.uv * x.u + g.vv * x.v)};
}

/// Energy per area: D (nu tr(H)^2 + (1 - nu) H : H) / 2 for the Hessian H. With nu = 1 it is the Laplacian form.
struct Plate {
  double rigidity;
  double poisson;
  double thickness = 1;

  template <class T>
  using Field = Jet<T>;
  static constexpr Orders reads{1, 2};
  static constexpr Orders writes = reads;
  static constexpr std::array<const char*, 3> output_names{"moment_11", "moment_12", "moment_22"};

  template <class T>
  struct Reference {
    Connection<T> connection;
    Symmetric<T> metric;  ///< contravariant, times sqrt(D C)
  };

  Reference<double> reference(const Jet<Point>& x) const {
    return {connection_of(x), std::sqrt(rigidity * area_element(x)) * inverse_metric(x)};
  }

  template <class T>
  Symmetric<T> moment(const Symmetric<T>& hessian, const Reference<Simd>& r) const {
    return plane_stress(r.metric, (1 - poisson) * determinant(r.metric), hessian);
  }

  template <class T>
  Jet<T> flux(const Jet<T>& w, const Reference<Simd>& r) const {
    return r.connection.flux(moment(r.connection.hessian(w), r));
  }

  Simd energy(const Jet<Simd>& w, const Reference<Simd>& r) const {
    const Symmetric<Simd> hessian = r.connection.hessian(w);
    return 0.5 * contract(moment(hessian, r), hessian);
  }

  std::array<Simd, 3> outputs(const Jet<Simd>& w, const Reference<Simd>& r) const {
    const Symmetric<Simd> m = hooke(rigidity, poisson, strains(w, r).bending);
    return {m.uu, m.uv, m.vv};
  }

  /// In the frame along u. A positive curvature stretches the side at +z.
  Strains<Simd> strains(const Jet<Simd>& w, const Reference<Simd>& r) const {
    // The stored metric has the determinant D / C, which gives its scale sqrt(D C).
    const Frame<Simd> frame = frame_of(sqrt(determinant(r.metric)) / rigidity * r.metric);
    return {{0.0, 0.0, 0.0}, -1.0 * frame.strain(r.connection.hessian(w))};
  }

  Simd intensity(const Jet<Simd>& w, const Reference<Simd>& r) const {
    const double of_moment = 6 / (thickness * thickness);
    return of_moment * of_moment * mises_squared(r.metric, poisson, r.connection.hessian(w));
  }
};

}  // namespace splinedyn::physics
