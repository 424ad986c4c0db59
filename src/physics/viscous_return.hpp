// The return of plasticity.hpp for a yield stress that grows with the rate of the plastic strain.
#pragma once

#include "physics/plasticity.hpp"

namespace splinedyn::physics {

/// After Cowper and Symonds, the yield stress is the static one times 1 + y, where y^q is the rate of the plastic
/// strain over C. The unknown is that overstress y, in which the equation is convex and has no infinite slope.
class ViscousReturn {
 public:
  ViscousReturn(const ReturnMapping& slow, const std::array<double, 2>& constants)
      : slow_(slow), unit_rate_(constants[0]), power_(constants[1]) {}

  template <class T>
  struct Result : ReturnMapping::Result<T> {
    Simd flow;        ///< the plastic strain of the step
    Simd overstress;  ///< as a stress
  };

  /// For the lanes in `yielding`, whose trial stress is above the static yield stress. No time means no flow.
  template <class T>
  Result<T> operator()(const Symmetric<T>& trial, const Simd& hardened, Simd::batch_bool_type yielding,
                       const Simd& duration) const {
    yielding = yielding && duration > Simd(0.0);
    const Simd unit_flow = select(yielding, unit_rate_ * duration, Simd(1.0));
    const Simd limit = slow_.hardening()(hardened).stress;

    // The other lanes solve an equation that is harmless.
    const T mean = 0.5 * (trial.uu + trial.vv);
    const T mean_part = select(yielding, mean * mean, T(4.0 * limit * limit));
    const T shear_part = select(yielding, mises_squared(trial) - mean * mean, T(0.0));

    // Either the overstress or the flow alone could take up all of the excess.
    const Simd excess = sqrt(value_of(mean_part + shear_part)) - limit;
    const double least_rate = std::min(slow_.mean_rate(), slow_.shear_rate());
    Simd high = xsimd::min(excess / limit, raised(excess / (least_rate * unit_flow), 1 / power_));
    Simd low = 0.0;
    Simd y = high;

    Flow flow{};
    Equation<Simd> equation{};
    bool converged = false;
    for (int iteration = 0; iteration < 200 && !converged; ++iteration) {
      flow = flow_at(y, unit_flow, hardened);
      equation = equation_at(flow, value_of(mean_part), value_of(shear_part));
      // The last correction is made below.
      const auto open = yielding && xsimd::abs(equation.miss) > Simd(1e-9);
      converged = !xsimd::any(open);
      low = select(equation.miss < Simd(0.0), y, low);
      high = select(equation.miss > Simd(0.0), y, high);
      const Simd newton = y - equation.miss / equation.slope;
      y = select(open, select(newton > low && newton < high, newton, 0.5 * (low + high)), y);
    }

    T miss = equation.miss;
    if constexpr (std::is_same_v<T, Dual>) miss = equation_at(flow, mean_part, shear_part).miss;
    const T g = select(yielding, flow.g - flow.g_slope / equation.slope * miss, T(0.0));
    const Symmetric<T> stress = slow_.shrunk(trial, g);
    const Simd mises = sqrt(value_of(mises_squared(stress)));
    return {{stress, g, converged}, value_of(g) * mises, mises * y / (1.0 + y)};
  }

 private:
  /// The yield stress and the g of ReturnMapping at an overstress, with their derivatives by it.
  struct Flow {
    Simd stress, stress_slope, g, g_slope;
  };

  /// yield stress / von Mises stress - 1, and its derivative by the overstress.
  template <class T>
  struct Equation {
    T miss;
    Simd slope;
  };

  static Simd raised(const Simd& x, double power) { return xsimd::exp(power * xsimd::log(x)); }

  Flow flow_at(const Simd& y, const Simd& unit_flow, const Simd& hardened) const {
    const Simd strain = unit_flow * raised(y, power_);
    const Simd strain_slope = power_ * strain / y;
    const Hardening::Value yield = slow_.hardening()(hardened + strain);

    const Simd stress = yield.stress * (1.0 + y);
    const Simd stress_slope = yield.stress + yield.slope * strain_slope * (1.0 + y);
    const Simd inverse = 1.0 / stress;
    return {stress, stress_slope, strain * inverse, (strain_slope - strain * inverse * stress_slope) * inverse};
  }

  template <class T>
  Equation<T> equation_at(const Flow& flow, const T& mean_part, const T& shear_part) const {
    const auto [inverse, softening] = slow_.inverse_mises(flow.g, mean_part, shear_part);
    return {flow.stress * inverse - 1.0,
            (flow.stress_slope + flow.stress * softening * flow.g_slope) * value_of(inverse)};
  }

  const ReturnMapping& slow_;
  double unit_rate_;
  double power_;
};

}  // namespace splinedyn::physics
