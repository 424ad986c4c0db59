// The shell and the plate of a laminate. Their stiffness is constant in the axes of the lay-up.
#pragma once

#include <array>

#include "physics/laminate.hpp"
#include "physics/plate.hpp"
#include "physics/shell_kinematics.hpp"

namespace splinedyn::physics {

/// The axes of a lay-up, each times the fourth root of the area element. An energy in them is per parametric area.
template <class T>
struct WeightedAxes : Axes<T> {
  /// In the axes without that weight.
  Symmetric<T> true_strain(const Symmetric<T>& e) const { return this->determinant() * this->strain(e); }

  /// A tensor, from the axes to the frame along u.
  Symmetric<T> along_u(const Symmetric<T>& s) const {
    const Axes<T> turn{this->yv, -this->xv, this->xv, this->yv};
    return T(1.0) / turn.determinant() * turn.strain(s);
  }
};

inline WeightedAxes<double> weighted_axes(const Jet<Point>& x, const Point& direction) {
  const auto [xu, xv, yu, yv] = axes_along(x, direction);
  const double weight = std::pow(area_element(x), 0.25);
  return {{weight * xu, weight * xv, weight * yu, weight * yv}};
}

/// Energy per area: (e : A : e + 2 e : B : k + k : D : k) / 2.
template <template <class> class Kinematics>
class LaminatedShell {
 public:
  /// The top of the laminate faces x_u x x_v, and its middle lies `offset` that way.
  LaminatedShell(const Laminate& laminate, double offset, const Point& direction)
      : laminate_(laminate),
        offset_(offset),
        direction_(direction),
        about_surface_(laminate.stiffness().lowered(offset)),
        half_a_(0.5 * about_surface_.a),
        half_b_(0.5 * about_surface_.b) {}

  template <class T>
  using Field = VectorField<T>;
  static constexpr Orders reads = Kinematics<Simd>::orders;
  static constexpr Orders writes = reads;
  static constexpr auto output_names = shell_outputs;

  template <class T>
  struct Reference {
    Midsurface<T> x;
    WeightedAxes<T> axes;
  };

  Reference<double> reference(const Jet<Point>& x) const {
    return {midsurface_of(x), weighted_axes(x, direction_)};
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
    const SectionStiffness& own = laminate_.stiffness();
    const Symmetric<Simd> n = r.axes.along_u(own.a(membrane) + own.b(bending));
    const Symmetric<Simd> m = r.axes.along_u(own.b(membrane) + own.d(bending));
    return {n.uu, n.uv, n.vv, m.uu, m.uv, m.vv, largest_strain(membrane, bending, laminate_.thickness())};
  }

  /// In the axes of the lay-up.
  Strains<Simd> strains(const Field<Simd>& d, const Reference<Simd>& r) const {
    const Kinematics<Simd> x(r.x, d);
    return {r.axes.true_strain(0.5 * x.stretch + offset_ * x.bending), r.axes.true_strain(x.bending)};
  }

  Simd intensity(const Field<Simd>& d, const Reference<Simd>& r) const {
    return laminate_.intensity(strains(d, r));
  }

  /// Times the area element.
  Symmetric<Simd> membrane_forces(const Field<Simd>& d, const Reference<Simd>& r) const {
    return resultants(Kinematics<Simd>(r.x, d), r)[0];
  }

 private:
  /// The membrane forces and the moments about the surface, times the area element.
  template <class T>
  std::array<Symmetric<T>, 2> resultants(const Kinematics<T>& x, const Reference<Simd>& r) const {
    const Symmetric<T> stretch = r.axes.strain(x.stretch);
    const Symmetric<T> bending = r.axes.strain(x.bending);
    return {r.axes.stress(half_a_(stretch) + about_surface_.b(bending)),
            r.axes.stress(half_b_(stretch) + about_surface_.d(bending))};
  }

  Laminate laminate_;
  double offset_;
  Point direction_;
  SectionStiffness about_surface_;
  Stiffness half_a_, half_b_;  ///< since the stretch is twice the strain
};

/// Energy per area: H : D : H / 2 for the Hessian H. The laminate is symmetric, with its top facing x_u x x_v.
struct LaminatedPlate {
  Laminate laminate;
  Point direction;

  template <class T>
  using Field = Jet<T>;
  static constexpr Orders reads = Plate::reads;
  static constexpr Orders writes = reads;
  static constexpr auto output_names = Plate::output_names;

  template <class T>
  struct Reference {
    Connection<T> connection;
    WeightedAxes<T> axes;
  };

  Reference<double> reference(const Jet<Point>& x) const {
    return {connection_of(x), weighted_axes(x, direction)};
  }

  template <class T>
  Jet<T> flux(const Jet<T>& w, const Reference<Simd>& r) const {
    return r.connection.flux(r.axes.stress(laminate.stiffness().d(r.axes.strain(r.connection.hessian(w)))));
  }

  Simd energy(const Jet<Simd>& w, const Reference<Simd>& r) const {
    const Symmetric<Simd> hessian = r.axes.strain(r.connection.hessian(w));
    return 0.5 * contract(laminate.stiffness().d(hessian), hessian);
  }

  std::array<Simd, 3> outputs(const Jet<Simd>& w, const Reference<Simd>& r) const {
    const Symmetric<Simd> m = r.axes.along_u(laminate.stiffness().d(strains(w, r).bending));
    return {m.uu, m.uv, m.vv};
  }

  /// In the axes of the lay-up. A positive curvature stretches the side at +z.
  Strains<Simd> strains(const Jet<Simd>& w, const Reference<Simd>& r) const {
    return {{0.0, 0.0, 0.0}, -1.0 * r.axes.true_strain(r.connection.hessian(w))};
  }

  Simd intensity(const Jet<Simd>& w, const Reference<Simd>& r) const { return laminate.intensity(strains(w, r)); }
};

}  // namespace splinedyn::physics
