// What the `time` of the terms stands for, and so how the amplitudes are read.
#pragma once

#include <vector>

#include "model/checked_problem.hpp"

namespace splinedyn::model {

/// In statics it is a *position* along the path. That is a load factor, or else it runs from 0 to 1 through the
/// time. There it takes a stretch of its own to apply what acts from the start, and one to cross each jump.
class Clock {
 public:
  /// The time itself.
  Clock() = default;
  static Clock load_factor();
  static Clock through_time(const CheckedProblem& problem, double end);

  bool is_static() const { return kind_ != Kind::time; }
  bool is_load_factor() const { return kind_ == Kind::load_factor; }

  /// Two times, and the share of the way from the first to the second. They differ only within a jump.
  struct Blend {
    double from, to, share = 0;

    template <class Function>
    auto of(const Function& f) const {
      return from == to ? f(from) : (1 - share) * f(from) + share * f(to);
    }
  };

  /// The position itself, unless it runs through the time.
  Blend blend(double position) const;
  double time(double position) const { return blend(position).from; }
  double position(double time) const;

  /// That of a load or a support.
  double amplitude(const Amplitude& amplitude, double position) const;

  /// The positions at which an amplitude turns back, and the ends of the stretches, ascending.
  const std::vector<double>& turns() const { return turns_; }

 private:
  enum class Kind { time, load_factor, through_time };

  Kind kind_ = Kind::time;
  double end_ = 1;
  double lead_ = 0;    ///< the stretch before time 0, in units of `end_`
  double length_ = 1;  ///< of all, likewise
  std::vector<std::array<double, 2>> jumps_;
  std::vector<double> turns_;
};

/// All that varies up to that time: amplitudes, paths, and the distributions at a few telling points.
std::vector<Amplitude> varying_amplitudes(const CheckedProblem& problem, double end);

}  // namespace splinedyn::model
