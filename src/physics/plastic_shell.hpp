// The Kirchhoff-Love shell of elastic-plastic material, for small strains and large rotations.
#pragma once

#include <array>
#include <tuple>
#include <vector>

#include "core/limits.hpp"
#include "physics/gauge.hpp"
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
  /// The middle of the section lies `offset` along x_u x x_v. `failed` is set when a return mapping does not
  /// converge.
  PlasticShell(double thickness, double offset, double young, double poisson, const Hardening& hardening,
               int layers, bool* failed)
      : thickness_(thickness),
        offset_(offset),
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

  /// The frame is scaled so that its square is the metric of the elastic Shell.
  template <class T>
  struct Reference {
    Midsurface<T> x;
    Frame<T> frame;
  };

  Reference<double> reference(const Jet<Point>& x) const {
    return {midsurface_of(x), frame_of(std::sqrt(stiffness() * area_element(x) / 2) * inverse_metric(x))};
  }

  int history_size() const { return 1 + 4 * static_cast<int>(layers_.size()); }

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
    const Simd scale = r.frame.determinant() * r.frame.determinant();
    Resultants<T> sums{
        plane_stress(metric, (1 - poisson_) * scale, x.stretch),
        Simd(thickness_ * thickness_ / 6) * plane_stress(metric, (1 - poisson_) * scale, x.bending)};

    if (has_yielded(history) || xsimd::any(starts_to_yield(x, metric))) {
      const auto [n, m] = resultants(strains(x, r), history);
      const Simd weight = 1.0 / r.frame.determinant();
      sums = {weight * r.frame.stress(n), weight * r.frame.stress(m)};
    }
    if (offset_ != 0) sums[1] = sums[1] + offset_ * sums[0];
    return x.flux(sums[0], sums[1]);
  }

  Simd energy(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    const auto [membrane, bending] = strains(d, r);
    const auto twice_density = [&](const Symmetric<Simd>& e) { return contract(hooke(modulus_, poisson_, e), e); };
    if (!has_yielded(history))
      return thickness_ / 2 * area_of(r) *
             (twice_density(membrane) + thickness_ * thickness_ / 12 * twice_density(bending));

    Simd sum = 0.0;
    for (std::size_t k = 0; k < layers_.size(); ++k) {
      const Symmetric<Simd> elastic = membrane + layers_[k].height * bending - state(history, k).plastic;
      sum += 0.5 * layers_[k].weight * twice_density(elastic);
    }
    return area_of(r) * sum;
  }

  Simd dissipation(const Reference<Simd>& r, const History& history) const {
    Simd sum = 0.0;
    if (!has_yielded(history)) return sum;
    for (std::size_t k = 0; k < layers_.size(); ++k)
      sum += layers_[k].weight * return_.hardening()(state(history, k).hardened).work;
    return area_of(r) * sum;
  }

  std::array<Simd, 8> outputs(const Field<Simd>& d, const Reference<Simd>& r, const History& history) const {
    const auto strain = strains(of_middle(Kinematics<Simd>(r.x, d)), r);
    const auto [n, m] = resultants(strain, history);
    Simd plastic = 0.0;
    for (std::size_t k = 0; k < layers_.size(); ++k) plastic = xsimd::max(plastic, state(history, k).hardened);
    return {n.uu, n.uv, n.vv, m.uu, m.uv, m.vv, plastic, largest_strain(strain[0], strain[1], thickness_)};
  }

  /// These two are in the frame along u. The second takes the history as it is.
  Strains<Simd> strains(const Field<Simd>& d, const Reference<Simd>& r) const {
    const auto [membrane, bending] = strains(of_middle(Kinematics<Simd>(r.x, d)), r);
    return {membrane, bending};
  }

  Yielding<Simd> yielding(const Strains<Simd>& e, Simd* variables) const {
    const History history{variables, Update::frozen};
    const auto [n, m] = resultants({e.membrane, e.bending}, history);
    Yielding<Simd> result{n, m, {}, {}};
    for (std::size_t fibre = 0; fibre < 3; ++fibre) {
      const std::size_t k = fibre * (layers_.size() - 1) / 2;
      result.stress[fibre] =
          hooke(modulus_, poisson_, e.membrane + layers_[k].height * e.bending - state(history, k).plastic);
      result.hardened[fibre] = state(history, k).hardened;
    }
    return result;
  }

  /// A fibre that has yielded counts with the highest stress that it has had.
  Simd intensity(const Field<Simd>& d, const Reference<Simd>& r, Simd* variables) const {
    const Kinematics<Simd> x = of_middle(Kinematics<Simd>(r.x, d));
    const double limit = return_.hardening().initial();
    const Simd elastic = xsimd::min(
        outer_mises_squared(x.stretch, x.bending, r.frame.metric(), poisson_, thickness_), Simd(limit * limit));
    const History history{variables};
    if (!has_yielded(history)) return elastic;

    const Simd hardened = xsimd::max(state(history, 0).hardened, state(history, layers_.size() - 1).hardened);
    const Simd reached = return_.hardening()(hardened).stress * (1.0 + weight_of_flow * hardened);
    return select(hardened > Simd(0.0), reached * reached, elastic);
  }

 private:
  struct Layer {
    double height, weight;
  };

  struct State {
    Symmetric<Simd> plastic;
    Simd hardened;
  };

  static bool has_yielded(const History& history) { return xsimd::any(history.values[0] > Simd(0.0)); }

  static State& state(const History& history, std::size_t layer) {
    return reinterpret_cast<State*>(history.values + 1)[layer];
  }

  /// The membrane part and the bending part of a strain or a stress.
  template <class T>
  using Resultants = std::array<Symmetric<T>, 2>;

  double stiffness() const { return modulus_ * thickness_; }
  Simd area_of(const Reference<Simd>& r) const {
    return stiffness() / 2 / (r.frame.determinant() * r.frame.determinant());
  }

  template <class T>
  Kinematics<T> of_middle(Kinematics<T> x) const {
    if (offset_ != 0) x.stretch = x.stretch + 2 * offset_ * x.bending;
    return x;
  }

  /// In the frame.
  template <class T>
  Resultants<T> strains(const Kinematics<T>& x, const Reference<Simd>& r) const {
    const Simd scale = 1 / stiffness() * r.frame.determinant();
    return {scale * r.frame.strain(x.stretch), (scale + scale) * r.frame.strain(x.bending)};
  }

  /// The stress of a point that has never yielded is linear over the thickness, so an outer fibre yields first.
  template <class T>
  Simd::batch_bool_type starts_to_yield(const Kinematics<T>& x, const Symmetric<Simd>& metric) const {
    const auto values = [](const Symmetric<T>& e) {
      return Symmetric<Simd>{value_of(e.uu), value_of(e.uv), value_of(e.vv)};
    };
    const double limit = return_.hardening().initial();
    return outer_mises_squared(values(x.stretch), values(x.bending), metric, poisson_, thickness_) >
           Simd(limit * limit);
  }

  /// Calls visit(layer, stress) with the stress that each layer would have if it did not yield any further. Where
  /// that returns true, the stress that it leaves goes into the sums.
  template <class T, class Visit>
  Resultants<T> sum_layers(const Resultants<T>& strain, const History& history, const Visit& visit) const {
    const Symmetric<T> zero{T(0.0), T(0.0), T(0.0)};
    Resultants<T> sums{zero, zero};
    for (std::size_t k = 0; k < layers_.size(); ++k) {
      Symmetric<T> stress =
          hooke(modulus_, poisson_, strain[0] + layers_[k].height * strain[1] - state(history, k).plastic);
      if (history.update == Update::frozen || visit(k, stress)) add(k, stress, sums);
    }
    return sums;
  }

  template <class T>
  void add(std::size_t layer, const Symmetric<T>& stress, Resultants<T>& sums) const {
    const auto [height, weight] = layers_[layer];
    sums = {sums[0] + weight * stress, sums[1] + weight * height * stress};
  }

  static Simd::batch_bool_type exceeds(const Simd& mises_squared, const Simd& limit) {
    return mises_squared > (1 + 1e-12) * limit * limit;
  }

  /// For the tangent, which takes no step.
  [[gnu::noinline]] Resultants<Dual> resultants(const Resultants<Dual>& strain, const History& history) const {
    return sum_layers(strain, history, [&](std::size_t k, Symmetric<Dual>& stress) {
      const Simd& hardened = state(history, k).hardened;
      const auto yielding = exceeds(mises_squared(stress).value, return_.hardening()(hardened).stress);
      if (!xsimd::any(yielding)) return true;

      const auto result = return_(stress, hardened, yielding);
      if (!result.converged) *failed_ = true;
      stress = result.stress;
      return true;
    });
  }

  /// The layers that yield are set aside, and return together.
  [[gnu::noinline, gnu::flatten]] Resultants<Simd> resultants(const Resultants<Simd>& strain,
                                                              const History& history) const {
    std::array<ReturnMapping::Trial, limits::layers> trials;
    std::array<std::size_t, limits::layers> which;
    std::size_t count = 0;
    Resultants<Simd> sums = sum_layers(strain, history, [&](std::size_t k, const Symmetric<Simd>& stress) {
      // The yield stress never falls, so most layers need not look it up.
      const Simd mises = mises_squared(stress);
      if (!xsimd::any(exceeds(mises, return_.hardening().initial()))) return true;

      const Simd& hardened = state(history, k).hardened;
      const Hardening::Value limit = return_.hardening()(hardened);
      const auto yielding = exceeds(mises, limit.stress);
      if (!xsimd::any(yielding)) return true;

      ReturnMapping::Trial& trial = trials[count];
      std::tie(trial.stress, trial.hardened, trial.yielding) = std::tie(stress, hardened, yielding);
      std::tie(trial.limit, trial.slope) = std::tie(limit.stress, limit.slope);
      which[count++] = k;
      return false;
    });
    if (count == 0) return sums;

    if (!return_(std::span(trials).first(count))) *failed_ = true;
    for (std::size_t t = 0; t < count; ++t) {
      add(which[t], trials[t].stress, sums);
      if (history.update == Update::commit) commit(trials[t], which[t], history);
    }
    return sums;
  }

  static void commit(const ReturnMapping::Trial& trial, std::size_t k, const History& history) {
    const Symmetric<Simd>& s = trial.stress;
    State& layer = state(history, k);
    layer.plastic =
        layer.plastic + trial.multiplier * Symmetric<Simd>{s.uu - 0.5 * s.vv, 1.5 * s.uv, s.vv - 0.5 * s.uu};
    layer.hardened = trial.hardened;
    history.values[0] = select(trial.yielding, Simd(1.0), history.values[0]);
  }

  double thickness_;
  double offset_;
  double modulus_;
  double poisson_;
  ReturnMapping return_;
  std::vector<Layer> layers_;
  bool* failed_;
};

}  // namespace splinedyn::physics
