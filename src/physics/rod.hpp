// The linear bar and the Euler-Bernoulli beam, on a straight line with an affine parameter.
#pragma once

#include <array>

#include "physics/metric.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

/// Energy per length: stiffness (d^Order w / dx^Order)^2 / 2. The stiffness is EA for order 1, and EI for order 2.
template <int Order>
struct Rod {
  double stiffness;
  double stress_of_strain = 1;  ///< in the outer fibre

  template <class T>
  using Field = Jet<T>;
  static constexpr Orders reads{1, Order};
  static constexpr Orders writes = reads;
  static constexpr std::array<const char*, 1> output_names{Order == 1 ? "normal_force" : "moment"};

  template <class T>
  struct Reference {
    T length;  ///< dx / du
    T scale;   ///< (du / dx)^Order
  };

  Reference<double> reference(const Jet<Point>& x) const { return {norm(x.u), std::pow(norm(x.u), -Order)}; }

  template <class T>
  static T strain(const Jet<T>& w, const Reference<Simd>& r) {
    return r.scale * (Order == 1 ? w.u : w.uu);
  }

  template <class T>
  Jet<T> flux(const Jet<T>& w, const Reference<Simd>& r) const {
    const T zero(0.0);
    Jet<T> f{zero, zero, zero, zero, zero, zero};
    (Order == 1 ? f.u : f.uu) = stiffness * r.length * r.scale * strain(w, r);
    return f;
  }

  Simd energy(const Jet<Simd>& w, const Reference<Simd>& r) const {
    return 0.5 * stiffness * r.length * strain(w, r) * strain(w, r);
  }

  std::array<Simd, 1> outputs(const Jet<Simd>& w, const Reference<Simd>& r) const {
    return {(Order == 1 ? stiffness : -stiffness) * strain(w, r)};
  }

  Strains<Simd> strains(const Jet<Simd>& w, const Reference<Simd>& r) const {
    const Symmetric<Simd> none{0.0, 0.0, 0.0};
    const Symmetric<Simd> own{strain(w, r), 0.0, 0.0};
    if constexpr (Order == 1) return {own, none};
    return {none, -1.0 * own};
  }

  Simd intensity(const Jet<Simd>& w, const Reference<Simd>& r) const {
    const Simd stress = stress_of_strain * strain(w, r);
    return stress * stress;
  }
};

using Bar = Rod<1>;
using Beam = Rod<2>;

}  // namespace splinedyn::physics
