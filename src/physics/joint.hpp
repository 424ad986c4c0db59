// Nitsche's method for the angle between two shells that meet along an edge.
//
// Energy per length: penalty * angle^2 / 2 - moment * angle, where `angle` is the change of the angle between the
// sheets and `moment` is their mean bending moment about the edge. The exact solution has no change, so the term
// is consistent; it derives from an energy, so it is symmetric.
#pragma once

#include <array>

#include "physics/shell_kinematics.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

/// One sheet at a point of a joint.
struct Sheet {
  Jet<Point> x;
  std::array<double, 2> outward;  ///< the unit conormal, by its components along x_u and x_v
  std::array<double, 2> along;    ///< the unit tangent of the edge, likewise
  double rigidity;                ///< the bending stiffness D, times the share of this sheet in the mean moment
  double poisson;
};

struct JointSite {
  std::array<Sheet, 2> sheets;
  double penalty;
  double length;  ///< the weight of the point
};

using JointLaw = AnyLaw<JointSite>;

/// The tensor that gives the moment about the edge from the curvature, times the weight of the point.
inline Symmetric<double> edge_moment(const Sheet& sheet, double length) {
  const auto square = [](const std::array<double, 2>& a) {
    return Symmetric<double>{a[0] * a[0], a[0] * a[1], a[1] * a[1]};
  };
  return length * sheet.rigidity * (square(sheet.outward) + sheet.poisson * square(sheet.along));
}

template <class T>
struct Pair {
  T first, second;
};

/// One sheet's part of the field of a joint.
template <class T>
Jet<T> half(const Jet<Pair<T>>& f, T Pair<T>::*which) {
  return {f.value.*which, f.u.*which, f.v.*which, f.uu.*which, f.uv.*which, f.vv.*which};
}

template <class T>
Jet<Pair<T>> paired(const Jet<T>& a, const Jet<T>& b) {
  return {{a.value, b.value}, {a.u, b.u}, {a.v, b.v}, {a.uu, b.uu}, {a.uv, b.uv}, {a.vv, b.vv}};
}

/// The angle is that of the two normals about the tangent of the first sheet. Its change enters by
/// its sine, which no rigid rotation alters.
struct ShellJoint {
  template <class T>
  using Field = Jet<Pair<Vec3<T>>>;
  static constexpr Orders reads{1, 2};
  static constexpr Orders writes = reads;

  template <class T>
  struct Reference {
    Midsurface<T> first, second;
    Symmetric<T> first_moment, second_moment;
    T along_u, along_v;
    T cosine, sine;
    T penalty;
  };

  Reference<double> reference(const JointSite& site) const {
    const Sheet& a = site.sheets[0];
    const Sheet& b = site.sheets[1];
    const auto in_space = [](const Sheet& sheet, const std::array<double, 2>& c) {
      return c[0] * sheet.x.u + c[1] * sheet.x.v;
    };
    const Point tangent = in_space(a, a.along);
    const Point normal_a = unit(cross(a.x.u, a.x.v));
    const Point normal_b = unit(cross(b.x.u, b.x.v));
    // +1 where a turn about the tangent tips the normal outwards, which is the way that a positive moment bends
    // it.
    const auto handedness = [&](const Sheet& sheet, const Point& normal) {
      return dot(cross(tangent, normal), in_space(sheet, sheet.outward)) > 0 ? 1.0 : -1.0;
    };
    return {midsurface_of(a.x),
            midsurface_of(b.x),
            -handedness(a, normal_a) * edge_moment(a, site.length),
            handedness(b, normal_b) * edge_moment(b, site.length),
            a.along[0],
            a.along[1],
            dot(normal_a, normal_b),
            dot(cross(normal_a, normal_b), tangent),
            site.penalty * site.length};
  }

  template <class T>
  struct State {
    Deformed<T> a, b;
    Vec3<T> edge, tangent, axis;
    T angle, moment;

    State(const Field<T>& d, const Reference<Simd>& r)
        : a(r.first, half(d, &Pair<Vec3<T>>::first)),
          b(r.second, half(d, &Pair<Vec3<T>>::second)),
          edge(r.along_u * a.u + r.along_v * a.v),
          tangent(unit(edge)),
          axis(cross(a.normal, b.normal)),
          angle(r.cosine * dot(axis, tangent) - r.sine * dot(a.normal, b.normal)),
          moment(contract(r.first_moment, a.bending) + contract(r.second_moment, b.bending)) {}
  };

  template <class T>
  Field<T> flux(const Field<T>& d, const Reference<Simd>& r) const {
    const State<T> s(d, r);
    const T couple = r.penalty * s.angle - s.moment;
    const Symmetric<T> no_force{T(0.0), T(0.0), T(0.0)};
    VectorField<T> a = s.a.flux(no_force, -s.angle * r.first_moment,
                                couple * (r.sine * s.b.normal - r.cosine * cross(s.b.normal, s.tangent)));
    const VectorField<T> b = s.b.flux(no_force, -s.angle * r.second_moment,
                                      couple * (r.sine * s.a.normal - r.cosine * cross(s.tangent, s.a.normal)));
    const Vec3<T> swing = couple * r.cosine / norm(s.edge) * (s.axis - dot(s.axis, s.tangent) * s.tangent);
    a.u = a.u + r.along_u * swing;
    a.v = a.v + r.along_v * swing;
    return paired(a, b);
  }

  Simd energy(const Field<Simd>& d, const Reference<Simd>& r) const {
    const State<Simd> s(d, r);
    return (0.5 * r.penalty * s.angle - s.moment) * s.angle;
  }
};

}  // namespace splinedyn::physics
