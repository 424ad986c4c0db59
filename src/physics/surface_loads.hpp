// Loads on the surface, as laws. Like every law they give the force that resists, so a flux is minus the load.
#pragma once

#include <type_traits>

#include "physics/shell_kinematics.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

/// It follows the deformed shell, and pushes along x_u x x_v.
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

/// A force per undeformed area that keeps its direction. A scalar field has only its component x.
template <int Components>
struct AreaLoad {
  Point force;

  template <class T>
  using Field = Jet<std::conditional_t<Components == 1, T, Vec3<T>>>;
  static constexpr Orders reads{1, 1};
  static constexpr Orders writes{0, 0};

  template <class T>
  struct Reference {
    T area;
  };

  Reference<double> reference(const Jet<Point>& x) const { return {area_element(x)}; }

  template <class AnyField>
  AnyField flux(const AnyField&, const Reference<Simd>& r) const {
    const Vec3<Simd> resistance = -r.area * force;
    AnyField f{};
    if constexpr (Components == 1)
      f.value = resistance.x;
    else
      f.value = {resistance.x, resistance.y, resistance.z};
    return f;
  }
};

/// Where a point lies, and by how much the load is multiplied there.
template <class T>
struct Spot {
  Vec3<T> at;
  T factor;
};

/// One of those, times a factor. Its reference data starts with a Spot, in which that can be set.
template <class Load>
struct Distributed {
  Load load;

  template <class T>
  using Field = typename Load::template Field<T>;
  static constexpr Orders reads = Load::reads;
  static constexpr Orders writes = Load::writes;

  template <class T>
  struct Reference {
    Spot<T> spot;
    typename Load::template Reference<T> own;
  };

  Reference<double> reference(const Jet<Point>& x) const { return {{x.value, 0}, load.reference(x)}; }

  template <class AnyField>
  AnyField flux(const AnyField& d, const Reference<Simd>& r) const {
    AnyField f = load.flux(d, r.own);
    f.value = r.spot.factor * f.value;
    return f;
  }

  Simd energy(const Field<Simd>&, const Reference<Simd>&) const { return 0.0; }
};

}  // namespace splinedyn::physics
