// The stiffness that membrane forces give to a shell as it turns, or take from it.
#pragma once

#include "physics/shell_kinematics.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

/// A commit stores the membrane forces n of a linear shell. The energy is then n : (d_a . d_b) / 2.
template <class Elastic>
struct Prestress {
  Elastic shell;

  template <class T>
  using Field = VectorField<T>;
  static constexpr Orders reads = Elastic::reads;
  static constexpr Orders writes{1, 1};

  template <class T>
  using Reference = typename Elastic::template Reference<T>;
  Reference<double> reference(const Jet<Point>& x) const { return shell.reference(x); }

  int history_size() const { return 3; }

  template <class T>
  Field<T> flux(const Field<T>& d, const Reference<Simd>& r, const History& history) const {
    auto& n = *reinterpret_cast<Symmetric<Simd>*>(history.values);
    if constexpr (std::is_same_v<T, Simd>)
      if (history.update == Update::commit) n = shell.membrane_forces(d, r);
    Field<T> f{};
    f.u = n.uu * d.u + n.uv * d.v;
    f.v = n.uv * d.u + n.vv * d.v;
    return f;
  }

  Simd energy(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    const Field<Simd> f = flux(d, r, {history.values, Update::frozen});
    return 0.5 * (dot(f.u, d.u) + dot(f.v, d.v));
  }

  Simd dissipation(const Reference<Simd>&, const History&) const { return 0.0; }
};

}  // namespace splinedyn::physics
