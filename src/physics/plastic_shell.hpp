// The Kirchhoff-Love shell of elastic-plastic material, for small strains and large rotations.
#pragma once

#include "physics/plastic_section.hpp"
#include "physics/shell_kinematics.hpp"

namespace splinedyn::physics {

/// The section gets the Green-Lagrange strain. The history is that of the section.
template <template <class> class Kinematics>
class PlasticShell {
 public:
  /// The middle of the section lies `offset` along x_u x x_v.
  PlasticShell(PlasticMaterial material, double offset) : section_(std::move(material)), offset_(offset) {}

  template <class T>
  using Field = VectorField<T>;
  static constexpr Orders reads = Kinematics<Simd>::orders;
  static constexpr Orders writes = reads;
  static constexpr auto output_names = plastic_outputs;

  /// The frame is scaled so that its square is the metric of the elastic Shell.
  template <class T>
  struct Reference {
    Midsurface<T> x;
    Frame<T> frame;
  };

  Reference<double> reference(const Jet<Point>& x) const {
    return {midsurface_of(x), frame_of(std::sqrt(section_.stiffness() * area_element(x) / 2) * inverse_metric(x))};
  }

  int history_size() const { return section_.history_size(); }

  template <class T>
  auto slow_part(const Field<T>& d, const Reference<Simd>& r) const {
    return Kinematics<T>::orientation(r.x, d);
  }

  template <class T, class Number>
  Field<T> flux(const Field<T>& d, const Reference<Simd>& r, const History& history,
                const Orientation<Number>& orientation) const {
    constexpr std::ptrdiff_t points_ahead = 12;
    __builtin_prefetch(history.values + points_ahead * history_size());

    const Kinematics<T> x = of_middle(Kinematics<T>(r.x, d, orientation));
    const Symmetric<Simd> metric = r.frame.metric();
    const Simd shear = (1 - section_.poisson()) * r.frame.determinant() * r.frame.determinant();
    Resultants<T> sums{
        plane_stress(metric, shear, x.stretch),
        Simd(section_.thickness() * section_.thickness() / 6) * plane_stress(metric, shear, x.bending)};

    // The stress of a point that has never yielded is linear over the thickness, so an outer fibre yields first.
    if (section_.has_yielded(history) ||
        xsimd::any(elastic_intensity(x, metric) > Simd(section_.first_yield() * section_.first_yield()))) {
      const auto [n, m] = section_.resultants(in_frame(x, r), history);
      const Simd weight = 1.0 / r.frame.determinant();
      sums = {weight * r.frame.stress(n), weight * r.frame.stress(m)};
    }
    section_.end_step(history);

    if (offset_ != 0) sums[1] = sums[1] + offset_ * sums[0];
    return x.flux(sums[0], sums[1]);
  }

  Simd energy(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    return area_of(r) * section_.energy(strains(d, r), history);
  }

  Simd dissipation(const Reference<Simd>& r, const History& history) const {
    return area_of(r) * section_.dissipation(history);
  }

  std::array<Simd, 8> outputs(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    const Strains<Simd> e = strains(d, r);
    return section_.outputs(e, section_.resultants(e, history), history);
  }

  /// In the frame along u.
  Reading<Simd> reading(const Field<Simd>& d, const Reference<Simd>& r, Simd* variables) const {
    const Strains<Simd> e = strains(d, r);
    return {e, section_.yielding(e, variables)};
  }

  Simd intensity(const Field<Simd>& d, const Reference<Simd>& r, Simd* variables) const {
    if (section_.has_rate()) return section_.intensity(strains(d, r), {variables});
    return section_.intensity(elastic_intensity(of_middle(Kinematics<Simd>(r.x, d)), r.frame.metric()),
                              {variables});
  }

 private:
  Simd area_of(const Reference<Simd>& r) const {
    return section_.stiffness() / 2 / (r.frame.determinant() * r.frame.determinant());
  }

  template <class T>
  Kinematics<T> of_middle(Kinematics<T> x) const {
    if (offset_ != 0) x.stretch = x.stretch + 2 * offset_ * x.bending;
    return x;
  }

  template <class T>
  Strains<T> in_frame(const Kinematics<T>& x, const Reference<Simd>& r) const {
    const Simd scale = 1 / section_.stiffness() * r.frame.determinant();
    return {scale * r.frame.strain(x.stretch), (scale + scale) * r.frame.strain(x.bending)};
  }

  Strains<Simd> strains(const Field<Simd>& d, const Reference<Simd>& r) const {
    return in_frame(of_middle(Kinematics<Simd>(r.x, d)), r);
  }

  /// As that of the section, without the cost of the frame.
  template <class T>
  Simd elastic_intensity(const Kinematics<T>& x, const Symmetric<Simd>& metric) const {
    return outer_mises_squared(values_of(x.stretch), values_of(x.bending), metric, section_.poisson(),
                               section_.thickness());
  }

  PlasticSection section_;
  double offset_;
};

}  // namespace splinedyn::physics
