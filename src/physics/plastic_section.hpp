// An elastic-plastic section: its forces and moments from its strains, in an orthonormal frame.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <tuple>
#include <vector>

#include "core/limits.hpp"
#include "physics/gauge.hpp"
#include "physics/viscous_return.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::physics {

/// The membrane forces and the moments.
template <class T>
using Resultants = std::array<Symmetric<T>, 2>;

struct PlasticMaterial {
  double thickness, young, poisson;
  Hardening hardening;
  int layers;
  bool* failed;                                 ///< is set when a return mapping does not converge
  std::optional<std::array<double, 2>> rate{};  ///< C and q of Cowper and Symonds

  /// Takes the time of a history to the true one. Without it the material is loaded slowly, whatever its `rate`.
  std::function<double(double)> clock{};
};

/// The stress is summed over the thickness by Simpson's rule, which holds the outer fibres, the elastic stiffness
/// and, with 5, 9, 13, ... points, the plastic moment exactly.
///
/// The history of a point is a mark that it has ever yielded, and then for each layer the plastic strain (3
/// numbers) and the equivalent plastic strain. With a rate, the time of the last step and the work of the
/// overstress follow.
class PlasticSection {
 public:
  explicit PlasticSection(PlasticMaterial material)
      : material_(std::move(material)),
        modulus_(material_.young / (1 - poisson() * poisson())),
        return_(material_.young, poisson(), material_.hardening) {
    const int count = material_.layers;
    const double step = thickness() / (count - 1);
    for (int k = 0; k < count; ++k)
      layers_.push_back({k * step - thickness() / 2, step / 3 * (k == 0 || k == count - 1 ? 1 : 2 + 2 * (k % 2))});
  }

  double thickness() const { return material_.thickness; }
  double poisson() const { return material_.poisson; }
  double stiffness() const { return modulus_ * thickness(); }
  double first_yield() const { return return_.hardening().initial(); }
  bool has_rate() const { return material_.rate.has_value(); }

  int history_size() const { return 1 + 4 * material_.layers + (has_rate() ? 2 : 0); }
  static bool has_yielded(const History& history) { return xsimd::any(history.values[0] > Simd(0.0)); }

  /// Every evaluation of a force ends with this.
  void end_step(const History& history) const {
    if (is_viscous() && history.update == Update::commit) viscous(history).time = material_.clock(history.time);
  }

  template <class T>
  Resultants<T> elastic(const Strains<T>& e) const {
    return {hooke(stiffness(), poisson(), e.membrane),
            hooke(stiffness() * thickness() * thickness() / 12, poisson(), e.bending)};
  }

  /// The square of the larger von Mises stress of the two faces, if the point has never yielded.
  Simd elastic_intensity(const Strains<Simd>& e) const {
    const auto at = [&](double height) {
      return mises_squared(hooke(modulus_, poisson(), e.membrane + height * e.bending));
    };
    return xsimd::max(at(-thickness() / 2), at(thickness() / 2));
  }

  /// For the tangent, which takes no step.
  [[gnu::noinline]] Resultants<Dual> resultants(const Strains<Dual>& strain, const History& history) const {
    if (is_viscous()) return viscous_resultants(strain, history);
    return sum_layers(strain, history, [&](std::size_t k, Symmetric<Dual>& stress) {
      const Simd& hardened = state(history, k).hardened;
      const auto yielding = exceeds(mises_squared(stress).value, return_.hardening()(hardened).stress);
      if (!xsimd::any(yielding)) return true;

      const auto result = return_(stress, hardened, yielding);
      if (!result.converged) *material_.failed = true;
      stress = result.stress;
      return true;
    });
  }

  /// The layers that yield are set aside, and return together.
  [[gnu::noinline, gnu::flatten]] Resultants<Simd> resultants(const Strains<Simd>& strain,
                                                              const History& history) const {
    if (is_viscous()) return viscous_resultants(strain, history);
    std::array<ReturnMapping::Trial, limits::layers> trials;
    std::array<std::size_t, limits::layers> which;
    std::size_t count = 0;
    Resultants<Simd> sums = sum_layers(strain, history, [&](std::size_t k, const Symmetric<Simd>& stress) {
      // The yield stress never falls, so most layers need not look it up.
      const Simd mises = mises_squared(stress);
      if (!xsimd::any(exceeds(mises, first_yield()))) return true;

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

    if (!return_(std::span(trials).first(count))) *material_.failed = true;
    for (std::size_t t = 0; t < count; ++t) {
      const ReturnMapping::Trial& trial = trials[t];
      add(which[t], trial.stress, sums);
      if (history.update == Update::commit)
        commit(history, which[t], trial.yielding, trial.multiplier * flow_direction(trial.stress), trial.hardened);
    }
    return sums;
  }

  /// These two are per undeformed area.
  Simd energy(const Strains<Simd>& e, const History& history) const {
    if (!has_yielded(history)) {
      const auto [n, m] = elastic(e);
      return 0.5 * (contract(n, e.membrane) + contract(m, e.bending));
    }

    Simd sum = 0.0;
    for (std::size_t k = 0; k < layers_.size(); ++k) {
      const Symmetric<Simd> strain = elastic_strain(e, history, k);
      sum += 0.5 * layers_[k].weight * contract(hooke(modulus_, poisson(), strain), strain);
    }
    return sum;
  }

  Simd dissipation(const History& history) const {
    if (!has_yielded(history)) return 0.0;
    Simd sum = has_rate() ? viscous(history).work : Simd(0.0);
    for (std::size_t k = 0; k < layers_.size(); ++k)
      sum += layers_[k].weight * return_.hardening()(state(history, k).hardened).work;
    return sum;
  }

  /// As `plastic_outputs` names them.
  std::array<Simd, 8> outputs(const Strains<Simd>& e, const Resultants<Simd>& sums, const History& history) const {
    Simd plastic_strain = 0.0;
    for (std::size_t k = 0; k < layers_.size(); ++k)
      plastic_strain = xsimd::max(plastic_strain, state(history, k).hardened);

    const auto& [n, m] = sums;
    return {n.uu, n.uv, n.vv,           m.uu,
            m.uv, m.vv, plastic_strain, largest_strain(e.membrane, e.bending, thickness())};
  }

  /// It takes the history as it is.
  Yielding<Simd> yielding(const Strains<Simd>& e, Simd* variables) const {
    const History history{variables, Update::frozen};
    const auto [n, m] = resultants(e, history);
    Yielding<Simd> result{n, m, {}, {}};
    for (std::size_t fibre = 0; fibre < 3; ++fibre) {
      const std::size_t k = fibre * (layers_.size() - 1) / 2;
      result.stress[fibre] = hooke(modulus_, poisson(), elastic_strain(e, history, k));
      result.hardened[fibre] = state(history, k).hardened;
    }
    return result;
  }

  /// From `elastic_intensity`. A fibre that has yielded counts with the highest static stress that it has had.
  Simd intensity(const Simd& elastic, const History& history) const {
    const Simd below_yield = xsimd::min(elastic, Simd(first_yield() * first_yield()));
    if (!has_yielded(history)) return below_yield;

    const Simd hardened = xsimd::max(state(history, 0).hardened, state(history, layers_.size() - 1).hardened);
    const Simd reached = return_.hardening()(hardened).stress * (1.0 + weight_of_flow * hardened);
    return select(hardened > Simd(0.0), reached * reached, below_yield);
  }

  /// With a rate, the present stress may be above that.
  Simd intensity(const Strains<Simd>& e, const History& history) const {
    Simd largest = intensity(elastic_intensity(e), history);
    if (!has_rate()) return largest;
    for (const std::size_t k : {std::size_t{0}, layers_.size() - 1})
      largest = xsimd::max(largest, mises_squared(hooke(modulus_, poisson(), elastic_strain(e, history, k))));
    return largest;
  }

 private:
  struct Layer {
    double height, weight;
  };

  struct State {
    Symmetric<Simd> plastic;
    Simd hardened;
  };

  struct Viscous {
    Simd time, work;
  };

  bool is_viscous() const { return has_rate() && material_.clock; }

  static State& state(const History& history, std::size_t layer) {
    return reinterpret_cast<State*>(history.values + 1)[layer];
  }

  Viscous& viscous(const History& history) const {
    return reinterpret_cast<Viscous&>(state(history, layers_.size()));
  }

  template <class T>
  Symmetric<T> elastic_strain(const Strains<T>& e, const History& history, std::size_t layer) const {
    return e.membrane + layers_[layer].height * e.bending - state(history, layer).plastic;
  }

  /// Calls visit(layer, stress) with the stress that each layer would have if it did not yield any further. Where
  /// that returns true, the stress that it leaves goes into the sums.
  template <class T, class Visit>
  Resultants<T> sum_layers(const Strains<T>& strain, const History& history, const Visit& visit) const {
    const Symmetric<T> zero{T(0.0), T(0.0), T(0.0)};
    Resultants<T> sums{zero, zero};
    for (std::size_t k = 0; k < layers_.size(); ++k) {
      Symmetric<T> stress = hooke(modulus_, poisson(), elastic_strain(strain, history, k));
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

  template <class T>
  [[gnu::noinline]] Resultants<T> viscous_resultants(const Strains<T>& strain, const History& history) const {
    const ViscousReturn quick(return_, material_.rate.value());
    const Simd duration = material_.clock(history.time) - viscous(history).time;

    return sum_layers(strain, history, [&](std::size_t k, Symmetric<T>& stress) {
      const Simd hardened = state(history, k).hardened;
      const auto yielding = exceeds(value_of(mises_squared(stress)), return_.hardening()(hardened).stress);
      if (!xsimd::any(yielding)) return true;

      const ViscousReturn::Result<T> result = quick(stress, hardened, yielding, duration);
      if (!result.converged) *material_.failed = true;
      stress = result.stress;
      if constexpr (std::is_same_v<T, Simd>) {
        if (history.update != Update::commit) return true;
        commit(history, k, yielding, result.multiplier * flow_direction(stress), hardened + result.flow);
        viscous(history).work += layers_[k].weight * result.overstress * result.flow;
      }
      return true;
    });
  }

  static Symmetric<Simd> flow_direction(const Symmetric<Simd>& s) {
    return {s.uu - 0.5 * s.vv, 1.5 * s.uv, s.vv - 0.5 * s.uu};
  }

  static void commit(const History& history, std::size_t layer, const Simd::batch_bool_type& yielding,
                     const Symmetric<Simd>& flow, const Simd& hardened) {
    State& own = state(history, layer);
    own = {own.plastic + flow, hardened};
    history.values[0] = select(yielding, Simd(1.0), history.values[0]);
  }

  PlasticMaterial material_;
  double modulus_;
  ReturnMapping return_;
  std::vector<Layer> layers_;
};

/// Those of a plastic shell.
inline constexpr std::array<const char*, 8> plastic_outputs{
    "membrane_force_11", "membrane_force_12", "membrane_force_22", "moment_11",
    "moment_12",         "moment_22",         "plastic_strain",    "largest_strain"};

}  // namespace splinedyn::physics
