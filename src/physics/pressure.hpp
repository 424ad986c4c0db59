// A pressure that follows the deformed shell.
#pragma once

#include "physics/shell_kinematics.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

/// It pushes along x_u x x_v. Like every law it gives the force that resists, so its flux is minus the load.
struct Pressure {
  double pressure;

  template <class T>
  using Field = VectorField<T>;
  static constexpr Orders reads{1, 1};
  static constexpr Orders writes{0, 0};

  template <class T>
  struct Reference {
    Vec3<T> u, v;
  };

  Reference<double> reference(const Jet<Point>& x) const { return {x.u, x.v}; }

  template <class T>
  Field<T> flux(const Field<T>& d, const Reference<Simd>& r) const {
    Field<T> f{};
    f.value = Simd(-pressure) * cross(r.u + d.u, r.v + d.v);
    return f;
  }

  Simd energy(const Field<Simd>&, const Reference<Simd>&) const { return 0.0; }
};

}  // namespace splinedyn::physics
