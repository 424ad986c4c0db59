// The Kirchhoff-Love shell of elastic-plastic material, for finite strains. docs/theory.md has the method.
#pragma once

#include "physics/plastic_section.hpp"
#include "physics/shell_kinematics.hpp"

namespace splinedyn::physics {

/// The section gets the rates of stretching and of bending, summed over the steps, in axes that turn with the
/// shell: those of the polar decomposition of its deformation, R U. Its volume stays, so that its thickness is the
/// first one over det U.
///
/// The history of a point is that of the section, and then its last `Shape` and the sums.
/// With `Lifted`, the field carries the curvatures of a joint, as for physics::Kinked.
template <bool Lifted>
class FiniteShell {
 public:
  /// The middle of the section lies `offset` along x_u x x_v.
  FiniteShell(PlasticMaterial material, double offset) : section_(std::move(material)), offset_(offset) {}

  template <class T>
  using Field = VectorField<T>;
  static constexpr Orders reads{Lifted ? 0 : 1, 2};
  static constexpr Orders writes = reads;
  static constexpr auto output_names = plastic_outputs;

  template <class T>
  struct Reference {
    Midsurface<T> x;
    Frame<T> frame;
  };

  Reference<double> reference(const Jet<Point>& x) const {
    return {midsurface_of(x), frame_of(inverse_metric(x))};
  }

  int history_size() const { return section_.history_size() + static_cast<int>(sizeof(Past) / sizeof(Simd)); }

  template <class T>
  auto slow_part(const Field<T>& d, const Reference<Simd>& r) const {
    return Deformed<T>::orientation(r.x, d);
  }

  template <class T>
  Field<T> flux(const Field<T>& d, const Reference<Simd>& r, const History& history,
                const Orientation<T>& orientation) const {
    const Deformed<T> x(r.x, d, orientation);
    const Step<T> step = step_to(x, d, r, past(history));
    const Strains<T> e = of_middle(step.sums);

    const bool may_yield = section_.has_yielded(history) ||
                           xsimd::any(section_.elastic_intensity({values_of(e.membrane), values_of(e.bending)}) >
                                      Simd(section_.first_yield() * section_.first_yield()));
    auto [n, m] = may_yield ? section_.resultants(e, history) : section_.elastic(e);
    section_.end_step(history);
    if constexpr (std::is_same_v<T, Simd>)
      if (history.update == Update::commit) remember(step, past(history));

    // The work n : d(membrane) + m : d(bending) of `step_to`, by the changes of the metric and of the curvature.
    const Symmetric<T> inverse = step.thinning * adjugate(plus_identity(step.shape.stretch));
    const Symmetric<T> curvature = between(inverse, step.shape.bending - r.frame.strain(r.x.curvature));
    if (offset_ != 0) m = m + offset_ * n;
    m = step.thinning * m;
    n = n - symmetric_product(curvature, m);

    const Simd area = area_of(r);
    const Symmetric<T> moments = area * r.frame.stress(between(inverse, m));
    Field<T> f = x.flux(area * r.frame.stress(between(inverse, n)), moments);
    if constexpr (Lifted) f.value = {step.widening[0] * moments.uu, step.widening[1] * moments.vv, T(0.0)};
    return f;
  }

  Simd energy(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    return area_of(r) * section_.energy(of_middle(step_to(d, r, history).sums), history);
  }

  Simd dissipation(const Reference<Simd>& r, const History& history) const {
    return area_of(r) * section_.dissipation(history);
  }

  std::array<Simd, 8> outputs(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    const auto [e, yielding] = reading(d, r, history.values);
    return section_.outputs(e, {yielding.force, yielding.moment}, history);
  }

  /// In the frame along u as it has turned. The forces and the moments are per deformed length.
  Reading<Simd> reading(const Field<Simd>& d, const Reference<Simd>& r, Simd* variables) const {
    const Step<Simd> step = step_to(d, r, {variables});
    Reading<Simd> result{of_middle(step.sums), section_.yielding(of_middle(step.sums), variables)};
    result.yielding.force = step.thinning * result.yielding.force;
    result.yielding.moment = step.thinning * step.thinning * result.yielding.moment;
    return result;
  }

  Simd intensity(const Field<Simd>& d, const Reference<Simd>& r, Simd* variables) const {
    return section_.intensity(of_middle(step_to(d, r, {variables}).sums), {variables});
  }

 private:
  /// U - I and the change of curvature, in the frame, and the two curvatures of a joint.
  template <class T>
  struct Shape {
    Symmetric<T> stretch, bending;
    std::array<T, 2> lifted;
  };

  struct Past {
    Strains<Simd> sums;
    Shape<Simd> shape;
  };

  template <class T>
  struct Step {
    Strains<T> sums;
    Shape<T> shape;
    T thinning;                 ///< 1 / det U
    std::array<T, 2> widening;  ///< of the distance between lines of constant u, and of constant v
  };

  Past& past(const History& history) const {
    return *reinterpret_cast<Past*>(history.values + section_.history_size());
  }

  static void remember(const Step<Simd>& step, Past& past) {
    past.sums = step.sums;
    past.shape.stretch = step.shape.stretch;
    past.shape.bending = step.shape.bending;
    if constexpr (Lifted) past.shape.lifted = step.shape.lifted;
  }

  static Simd area_of(const Reference<Simd>& r) { return 1.0 / r.frame.determinant(); }

  template <class T>
  Strains<T> of_middle(Strains<T> e) const {
    if (offset_ != 0) e.membrane = e.membrane + offset_ * e.bending;
    return e;
  }

  /// U - I from H = U^2 - I and det U, in a form that loses no digits of a small strain.
  template <class T>
  static Symmetric<T> stretch_of(const Symmetric<T>& h, const T& area) {
    const T trace = sqrt(2.0 + h.uu + h.vv + area + area);
    const T sum = 1.0 + area + trace;
    const T inverse = 1.0 / (trace * sum);
    const T shift = determinant(h);
    return inverse * Symmetric<T>{sum * h.uu + shift, sum * h.uv, sum * h.vv + shift};
  }

  /// The midpoint rule gives d = 2 tanh(e / 2) for a logarithmic strain e. Long steps need the difference.
  template <class T>
  static Symmetric<T> logarithmic(const Symmetric<T>& d) {
    const Symmetric<T> square = symmetric_product(d, d);
    const Symmetric<T> cube = symmetric_product(d, square);
    return d + 1.0 / 12 * cube + 1.0 / 80 * symmetric_product(cube, square);
  }

  /// With V = 1 / U and the curvature k = -V b V, the rates are D = sym(U' V) for the membrane, and
  /// (-V b' V - sym(D k)) / det U for the bending. They are taken at the middle of the step.
  template <class T>
  static Step<T> step_to(const Deformed<T>& x, const Field<T>& d, const Reference<Simd>& r, const Past& past) {
    Step<T> step{};
    step.thinning = area_of(r) * x.inverse_area;
    const T area = 1.0 / step.thinning;
    Shape<T>& now = step.shape;
    now.stretch = stretch_of(r.frame.strain(x.stretch), area);
    now.bending = r.frame.strain(x.bending);

    const Symmetric<T> middle = plus_identity(0.5 * (now.stretch + past.shape.stretch));
    const T thinning = 1.0 / determinant(middle);
    const Symmetric<T> inverse = thinning * adjugate(middle);
    const Symmetric<T> stretching = symmetric_product(now.stretch - past.shape.stretch, inverse);
    const Symmetric<T> curvature =
        between(inverse, 0.5 * (now.bending + past.shape.bending) - r.frame.strain(r.x.curvature));

    Symmetric<T> bending = now.bending - past.shape.bending;
    if constexpr (Lifted) {
      // The lifting spreads an angle over the undeformed width of an element.
      now.lifted = {d.value.x, d.value.y};
      step.widening = {area * sqrt(dot(r.x.v, r.x.v) / dot(x.v, x.v)),
                       area * sqrt(dot(r.x.u, r.x.u) / dot(x.u, x.u))};
      bending =
          bending + r.frame.strain(Symmetric<T>{step.widening[0] * (now.lifted[0] - past.shape.lifted[0]), T(0.0),
                                                step.widening[1] * (now.lifted[1] - past.shape.lifted[1])});
    }

    step.sums = {
        past.sums.membrane + logarithmic(stretching),
        past.sums.bending + thinning * (between(inverse, bending) - symmetric_product(stretching, curvature))};
    return step;
  }

  Step<Simd> step_to(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    return step_to(Deformed<Simd>(r.x, d), d, r, past(history));
  }

  PlasticSection section_;
  double offset_;
};

}  // namespace splinedyn::physics
