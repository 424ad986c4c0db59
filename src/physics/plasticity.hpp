// J2 plasticity in plane stress with isotropic hardening, at one material point, in an orthonormal frame.
#pragma once

#include <array>
#include <limits>
#include <span>
#include <vector>

#include "physics/metric.hpp"
#include "splinedyn/numbers.hpp"

namespace splinedyn::physics {

/// The yield stress as a piecewise linear function of the equivalent plastic strain.
class Hardening {
 public:
  /// Pairs of plastic strain and stress, from strain 0 on, and the slope beyond the last.
  Hardening(const std::vector<std::array<double, 2>>& table, double final_slope) : initial_(table[0][1]) {
    double slope = 0;
    for (std::size_t k = 0; k < table.size(); ++k) {
      const double next =
          k + 1 < table.size() ? (table[k + 1][1] - table[k][1]) / (table[k + 1][0] - table[k][0]) : final_slope;
      if (next != slope) bends_.push_back({table[k][0], next - slope});
      slope = next;
    }
  }

  double initial() const { return initial_; }

  struct Value {
    Simd stress, slope, work;
  };

  Value operator()(const Simd& strain) const {
    Value value{initial_, 0.0, initial_ * strain};
    for (const auto& [start, change] : bends_) {
      const auto beyond = strain >= Simd(start);
      if (!xsimd::any(beyond)) break;
      const Simd slope = select(beyond, Simd(change), Simd(0.0));
      value.stress += slope * (strain - start);
      value.slope += slope;
      value.work += 0.5 * slope * (strain - start) * (strain - start);
    }
    return value;
  }

 private:
  double initial_;
  std::vector<std::array<double, 2>> bends_;  ///< where the slope changes, and by how much
};

/// The backward-Euler return of Simo and Taylor. With g the plastic strain of the step over the yield stress, the
/// mean of the trial stress shrinks by 1 + g E / (2 (1 - nu)) and the rest by 1 + 3 g G, until it is on the
/// surface.
class ReturnMapping {
 public:
  ReturnMapping(double young, double poisson, Hardening hardening)
      : mean_rate_(young / (2 * (1 - poisson))),
        shear_rate_(1.5 * young / (1 + poisson)),
        hardening_(std::move(hardening)) {}

  const Hardening& hardening() const { return hardening_; }
  double mean_rate() const { return mean_rate_; }
  double shear_rate() const { return shear_rate_; }

  /// The stress that a trial stress becomes at g.
  template <class T>
  Symmetric<T> shrunk(const Symmetric<T>& trial, const T& g) const {
    const T mean = 0.5 * (trial.uu + trial.vv) / (1.0 + mean_rate_ * g);
    const T shrink = 1.0 / (1.0 + shear_rate_ * g);
    const T half_difference = 0.5 * shrink * (trial.uu - trial.vv);
    return {mean + half_difference, shrink * trial.uv, mean - half_difference};
  }

  /// One over its von Mises stress, and the derivative of the logarithm of that by g. The two parts add up to the
  /// square of the von Mises stress of the trial.
  template <class T>
  std::pair<T, Simd> inverse_mises(const Simd& g, const T& mean_part, const T& shear_part) const {
    const Simd a = 1.0 / (1.0 + mean_rate_ * g);
    const Simd b = 1.0 / (1.0 + shear_rate_ * g);
    const T inverse = 1.0 / sqrt(a * a * mean_part + b * b * shear_part);
    return {inverse,
            (mean_rate_ * a * a * a * value_of(mean_part) + shear_rate_ * b * b * b * value_of(shear_part)) *
                value_of(inverse) * value_of(inverse)};
  }

  template <class T>
  struct Result {
    Symmetric<T> stress;
    T multiplier;  ///< g
    bool converged;
  };

  /// For the lanes in `yielding`; the others keep their trial stress.
  template <class T>
  Result<T> operator()(const Symmetric<T>& trial, const Simd& hardened,
                       const Simd::batch_bool_type& yielding) const {
    const T mean = 0.5 * (trial.uu + trial.vv);
    const T half_difference = 0.5 * (trial.uu - trial.vv);
    const T mean_part = select(yielding, mean * mean, T(1.0));
    const T shear_part = 3.0 * (half_difference * half_difference + trial.uv * trial.uv);
    Simd g = 0.0;
    Simd low = 0.0;
    Simd high = std::numeric_limits<double>::infinity();
    Equation<Simd> equation{};
    bool converged = false;
    for (int iteration = 0; iteration < 100 && !converged; ++iteration) {
      equation = equation_at(g, value_of(mean_part), value_of(shear_part), hardened);
      // The last correction is made below, and squares this error.
      const auto open = yielding && (xsimd::abs(equation.miss) > Simd(1e-8));
      converged = !xsimd::any(open);
      low = select(equation.miss < Simd(0.0), g, low);
      high = select(equation.miss > Simd(0.0), g, high);
      const Simd newton = g - equation.miss / equation.slope;
      g = select(open, select(newton > low && newton < high, newton, 0.5 * (low + high)), g);
    }
    T miss = equation.miss;
    if constexpr (std::is_same_v<T, Dual>) miss = equation_at(g, mean_part, shear_part, hardened).miss;
    const T multiplier = select(yielding, g - miss / equation.slope, T(0.0));
    return {shrunk(trial, multiplier), multiplier, converged};
  }

  /// A point in the quick return below.
  struct Trial {
    Symmetric<Simd> stress;  ///< before, and then after
    Simd hardened;           ///< the same
    Simd::batch_bool_type yielding;
    Simd limit, slope;  ///< of the hardening before
    Simd multiplier;

    Simd mean_part, shear_part;
  };

  /// The same for several points in lockstep, so that the divisions and roots of one hide those of the others. It
  /// takes the hardening as straight, and turns to the safe way above where that was wrong. Returns whether all
  /// have converged.
  bool operator()(std::span<Trial> trials) const {
    for (Trial& trial : trials) start(trial);

    // Each step squares the error, and takes a third of that.
    constexpr int most_steps = 5;
    bool settled = false;
    for (int step = 0; step < most_steps && !settled; ++step) {
      Simd largest = 0.0;
      for (Trial& trial : trials) largest = xsimd::max(largest, xsimd::abs(improve(trial)));
      settled = xsimd::all(shear_rate_ * largest < Simd(3e-7));
    }

    bool converged = true;
    for (Trial& trial : trials)
      if (!settled || !finish(trial)) converged = finish_safely(trial) && converged;
    return converged;
  }

 private:
  // With r the ratio of the two shrinkings and q^2 = r^2 mean_part + shear_part, the equation for g is
  // q (1 - slope g) = limit (1 + shear_rate g). It is nearly linear. `start` is Newton's first step, from 0.
  void start(Trial& t) const {
    const Simd mean = 0.5 * (t.stress.uu + t.stress.vv);
    const Simd half_difference = t.stress.uu - mean;
    t.mean_part = mean * mean;
    t.shear_part = 3.0 * (half_difference * half_difference + t.stress.uv * t.stress.uv);

    const Simd square = t.mean_part + t.shear_part;
    const Simd held = t.limit * sqrt(square);
    const Simd fall = shear_rate_ * held + t.slope * square - (shear_rate_ - mean_rate_) * t.mean_part;

    // Far beyond the limit that step could go astray, and g at a fixed ratio is the better start.
    const Simd g = (square - held) / xsimd::max(fall, 0.5 * (shear_rate_ * held + t.slope * square));
    t.multiplier = select(t.yielding, g, Simd(0.0));
  }

  /// Returns the change of g.
  Simd improve(Trial& t) const {
    const Simd g = t.multiplier;
    const Simd mean_shrink = 1.0 / (1.0 + mean_rate_ * g);
    const Simd growth = 1.0 + shear_rate_ * g;
    const Simd ratio = growth * mean_shrink;
    const Simd square = ratio * ratio * t.mean_part + t.shear_part;
    const Simd held = t.limit * sqrt(square);
    const Simd kept = 1.0 - t.slope * g;

    const Simd rise = (shear_rate_ - mean_rate_) * mean_shrink * mean_shrink * ratio * t.mean_part * kept;
    const Simd change = (square * kept - held * growth) / (shear_rate_ * held + t.slope * square - rise);
    const Simd taken = select(t.yielding, change, Simd(0.0));
    t.multiplier += taken;
    return taken;
  }

  /// Leaves the trial as it is, and says so, if it has passed a bend of the hardening.
  bool finish(Trial& t) const {
    const Simd g = t.multiplier;
    const Simd mean_growth = 1.0 + mean_rate_ * g;
    const Simd growth = 1.0 + shear_rate_ * g;
    const Simd kept = 1.0 - t.slope * g;
    const Simd inverse = 1.0 / (mean_growth * growth * kept);

    const Simd mises = t.limit * mean_growth * growth * inverse;
    const Simd hardened = t.hardened + g * mises;
    const Simd miss = xsimd::abs(hardening_(hardened).stress - mises);
    if (!xsimd::all(miss <= 1e-13 * mises && g >= Simd(0.0))) return false;

    const Simd mean = 0.5 * (t.stress.uu + t.stress.vv);
    const Simd new_mean = mean * growth * kept * inverse;
    const Simd shrink = mean_growth * kept * inverse;
    const Simd half_difference = shrink * (t.stress.uu - mean);
    t.stress = {new_mean + half_difference, shrink * t.stress.uv, new_mean - half_difference};
    t.hardened = hardened;
    return true;
  }

  [[gnu::noinline]] bool finish_safely(Trial& t) const {
    const Result<Simd> result = (*this)(t.stress, t.hardened, t.yielding);
    t.stress = result.stress;
    t.multiplier = result.multiplier;
    t.hardened += result.multiplier * sqrt(mises_squared(result.stress));
    return result.converged;
  }

  /// yield stress / von Mises stress - 1, which is nearly linear in g, and its derivative by g.
  template <class T>
  struct Equation {
    T miss;
    Simd slope;
  };

  template <class T>
  Equation<T> equation_at(const Simd& g, const T& mean_part, const T& shear_part, const Simd& hardened) const {
    const auto [inverse, softening] = inverse_mises(g, mean_part, shear_part);
    const T mises = 1.0 / inverse;
    const Hardening::Value yield = hardening_(hardened + g * value_of(mises));
    return {(yield.stress + yield.slope * g * (mises - value_of(mises))) * inverse - 1.0,
            yield.slope * (1.0 - g * softening) + yield.stress * value_of(inverse) * softening};
  }

  double mean_rate_;
  double shear_rate_;
  Hardening hardening_;
};

}  // namespace splinedyn::physics
