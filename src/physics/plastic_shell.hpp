// The Kirchhoff-Love shell of elastic-plastic material, for small strains and large rotations.
#pragma once

#include <array>
#include <vector>

#include "physics/plasticity.hpp"
#include "physics/shell_kinematics.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

/// The stress is summed over the thickness by Simpson's rule, which holds the outer fibres, the elastic stiffness
/// and, with 5, 9, 13, ... points, the plastic moment exactly.
///
/// The history of a point is a mark that it has ever yielded, and then for each layer the plastic strain (3
/// numbers) and the equivalent plastic strain.
template <template <class> class Kinematics>
class PlasticShell {
 public:
  /// `failed` is set when a return mapping does not converge.
  PlasticShell(double thickness, double young, double poisson, const Hardening& hardening, int layers,
               bool* failed)
      : thickness_(thickness),
        modulus_(young / (1 - poisson * poisson)),
        poisson_(poisson),
        return_(young, poisson, hardening),
        failed_(failed) {
    const double step = thickness / (layers - 1);
    for (int k = 0; k < layers; ++k)
      layers_.push_back({k * step - thickness / 2, step / 3 * (k == 0 || k == layers - 1 ? 1 : 2 + 2 * (k % 2))});
  }

  template <class T>
  using Field = VectorField<T>;
  static constexpr Orders reads = Kinematics<Simd>::orders;
  static constexpr Orders writes = reads;
  static constexpr std::array<const char*, 8> output_names{
      "membrane_force_11", "membrane_force_12", "membrane_force_22", "moment_11",
      "moment_12",         "moment_22",         "plastic_strain",    "largest_strain"};

  template <class T>
  struct Reference {
    Midsurface<T> x;
    Frame<T> frame;
    T area;
  };

  Reference<double> reference(const Jet<Point>& x) const {
    return {midsurface_of(x), frame_of(inverse_metric(x)), area_element(x)};
  }

  int history_size() const { return 1 + 4 * static_cast<int>(layers_.size()); }

  template <class T>
  Field<T> flux(const Field<T>& d, const Reference<Simd>& r, const History& history) const {
    const Kinematics<T> x(r.x, d);
    const auto [n, m] = resultants(strains(x, r), history);
    return x.flux(r.area * r.frame.stress(n), r.area * r.frame.stress(m));
  }

  Simd energy(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    const auto [membrane, bending] = strains(Kinematics<Simd>(r.x, d), r);
    Simd sum = 0.0;
    for (std::size_t k = 0; k < layers_.size(); ++k) {
      const Symmetric<Simd> elastic = membrane + layers_[k].height * bending - state(history, k).plastic;
      sum += 0.5 * layers_[k].weight * contract(hooke(modulus_, poisson_, elastic), elastic);
    }
    return r.area * sum;
  }

  Simd dissipation(const Reference<Simd>& r, const History& history) const {
    Simd sum = 0.0;
    for (std::size_t k = 0; k < layers_.size(); ++k)
      sum += layers_[k].weight * return_.hardening()(state(history, k).hardened).work;
    return r.area * sum;
  }

  std::array<Simd, 8> outputs(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    const auto strain = strains(Kinematics<Simd>(r.x, d), r);
    const auto [n, m] = resultants(strain, history);
    Simd plastic = 0.0;
    for (std::size_t k = 0; k < layers_.size(); ++k) plastic = xsimd::max(plastic, state(history, k).hardened);
    return {n.uu, n.uv, n.vv, m.uu, m.uv, m.vv, plastic, largest_strain(strain[0], strain[1], thickness_)};
  }

 private:
  struct Layer {
    double height, weight;
  };

  struct State {
    Symmetric<Simd> plastic;
    Simd hardened;
  };

  static State& state(const History& history, std::size_t layer) {
    return reinterpret_cast<State*>(history.values + 1)[layer];
  }

  /// The membrane strain and the change of curvature, in the frame.
  template <class T>
  static std::array<Symmetric<T>, 2> strains(const Kinematics<T>& x, const Reference<Simd>& r) {
    return {0.5 * r.frame.strain(x.stretch), r.frame.strain(x.bending)};
  }

  template <class T>
  std::array<Symmetric<T>, 2> resultants(const std::array<Symmetric<T>, 2>& strain, const History& history) const {
    const Symmetric<T> uniform = hooke(modulus_, poisson_, strain[0]);
    const Symmetric<T> gradient = hooke(modulus_, poisson_, strain[1]);
    if (!xsimd::any(history.values[0] > Simd(0.0))) {
      // The stress is linear over the thickness, so an outer fibre yields first.
      const double yield = return_.hardening().initial();
      const Simd outer = xsimd::max(value_of(mises_squared(uniform + thickness_ / 2 * gradient)),
                                    value_of(mises_squared(uniform - thickness_ / 2 * gradient)));
      if (!xsimd::any(outer > Simd(yield * yield)))
        return {thickness_ * uniform, thickness_ * thickness_ * thickness_ / 12 * gradient};
    }
    const Symmetric<T> zero{T(0.0), T(0.0), T(0.0)};
    std::array<Symmetric<T>, 2> sums{zero, zero};
    for (std::size_t k = 0; k < layers_.size(); ++k) {
      Symmetric<T> stress =
          uniform + layers_[k].height * gradient - hooke(modulus_, poisson_, state(history, k).plastic);
      if (history.update != Update::frozen) yield(stress, state(history, k), history);
      sums = {sums[0] + layers_[k].weight * stress, sums[1] + layers_[k].weight * layers_[k].height * stress};
    }
    return sums;
  }

  template <class T>
  void yield(Symmetric<T>& stress, State& layer, const History& history) const {
    const Simd limit = return_.hardening()(layer.hardened).stress;
    const auto yielding = value_of(mises_squared(stress)) > (1 + 1e-12) * limit * limit;
    if (!xsimd::any(yielding)) return;
    const auto result = return_(stress, layer.hardened, yielding);
    if (!result.converged) *failed_ = true;
    stress = result.stress;
    if (history.update != Update::commit) return;
    const Symmetric<Simd> s{value_of(stress.uu), value_of(stress.uv), value_of(stress.vv)};
    const Simd g = value_of(result.multiplier);
    layer.plastic = layer.plastic + g * Symmetric<Simd>{s.uu - 0.5 * s.vv, 1.5 * s.uv, s.vv - 0.5 * s.uu};
    layer.hardened += g * sqrt(mises_squared(s));
    history.values[0] = select(yielding, Simd(1.0), history.values[0]);
  }

  double thickness_;
  double modulus_;
  double poisson_;
  ReturnMapping return_;
  std::vector<Layer> layers_;
  bool* failed_;
};

}  // namespace splinedyn::physics
