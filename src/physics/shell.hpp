// The Kirchhoff-Love shell of St. Venant-Kirchhoff material.
#pragma once

#include <array>

#include "physics/shell_kinematics.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

/// Energy per area: (d e : C : e + d^3 / 12 k : C : k) / 2, for the membrane strain e and the change of curvature
/// k.
template <template <class> class Kinematics>
class Shell {
 public:
  Shell(double thickness, double young, double poisson)
      : stiffness_(young * thickness / (1 - poisson * poisson)),
        poisson_(poisson),
        thickness_(thickness),
        gyration_(thickness * thickness / 12) {}

  template <class T>
  using Field = VectorField<T>;
  static constexpr Orders reads = Kinematics<Simd>::orders;
  static constexpr Orders writes = reads;
  static constexpr auto output_names = shell_outputs;

  template <class T>
  struct Reference {
    Midsurface<T> x;
    Symmetric<T> metric;  ///< contravariant, times sqrt(stiffness C / 2)
  };

  Reference<double> reference(const Jet<Point>& x) const {
    return {midsurface_of(x), std::sqrt(stiffness_ * area_element(x) / 2) * inverse_metric(x)};
  }

  template <class T>
  auto slow_part(const Field<T>& d, const Reference<Simd>& r) const {
    return Kinematics<T>::orientation(r.x, d);
  }

  template <class T, class Number>
  Field<T> flux(const Field<T>& d, const Reference<Simd>& r, const Orientation<Number>& orientation) const {
    const Kinematics<T> x(r.x, d, orientation);
    const auto [n, m] = resultants(x, r);
    return x.flux(n, m);
  }

  Simd energy(const Field<Simd>& d, const Reference<Simd>& r) const {
    const Kinematics<Simd> x(r.x, d);
    const auto [n, m] = resultants(x, r);
    return 0.25 * contract(n, x.stretch) + 0.5 * contract(m, x.bending);
  }

  std::array<Simd, 7> outputs(const Field<Simd>& d, const Reference<Simd>& r) const {
    const auto [membrane, bending] = strains(d, r);
    const Symmetric<Simd> n = hooke(stiffness_, poisson_, membrane);
    const Symmetric<Simd> m = hooke(stiffness_ * gyration_, poisson_, bending);
    return {n.uu, n.uv, n.vv, m.uu, m.uv, m.vv, largest_strain(membrane, bending, thickness_)};
  }

  /// In the frame along u.
  Strains<Simd> strains(const Field<Simd>& d, const Reference<Simd>& r) const {
    const Kinematics<Simd> x(r.x, d);
    const Frame<Simd> frame = frame_of(1.0 / sqrt(0.5 * stiffness_ * norm(cross(r.x.u, r.x.v))) * r.metric);
    return {0.5 * frame.strain(x.stretch), frame.strain(x.bending)};
  }

  Simd intensity(const Field<Simd>& d, const Reference<Simd>& r) const {
    const Kinematics<Simd> x(r.x, d);
    return outer_mises_squared(x.stretch, x.bending, r.metric, poisson_, thickness_);
  }

  /// Times the area element.
  Symmetric<Simd> membrane_forces(const Field<Simd>& d, const Reference<Simd>& r) const {
    return resultants(Kinematics<Simd>(r.x, d), r)[0];
  }

 private:
  /// The membrane forces and the moments, times the area element.
  template <class T>
  std::array<Symmetric<T>, 2> resultants(const Kinematics<T>& x, const Reference<Simd>& r) const {
    const Simd shear = (1 - poisson_) * determinant(r.metric);
    return {plane_stress(r.metric, shear, x.stretch),
            Simd(2 * gyration_) * plane_stress(r.metric, shear, x.bending)};
  }

  double stiffness_;
  double poisson_;
  double thickness_;
  double gyration_;
};

}  // namespace splinedyn::physics
