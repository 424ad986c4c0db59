// What an amplitude does, and the time steps that follow it.
#pragma once

#include <vector>
#include "splinedyn/problem.hpp"

namespace splinedyn::model {

/// An amplitude from time 0 to `end`, as a polygon that has all the features that could be found.
class Outline {
 public:
  /// `dt` is the step that the run would take.
  Outline(const Amplitude& amplitude, double end, double dt);

  const std::vector<double>& times() const { return times_; }
  double operator()(double time) const;

  /// The times at which it turns back, by more than a share of its range.
  std::vector<double> turns(double share) const;

  /// The intervals, none longer than `sudden`, over which it changes by more than a share of its range.
  std::vector<std::array<double, 2>> jumps(double share, double sudden) const;

  /// A stretch of time that needs a shorter step.
  struct Window {
    double from, to, dt;
  };

  /// Where steps of `dt` would miss more than a share `tolerance` of the largest impulse within a few dozen of
  /// them.
  std::vector<Window> windows(double dt, double tolerance) const;

 private:
  struct Miss {
    double total = 0;
    std::vector<std::array<double, 2>> stretches;  ///< where it arises
  };

  void refine(const Amplitude& amplitude, double time, double value, double tolerance, double shortest);
  std::vector<double> corners_within(double from, double to) const;
  double swing(double from, double to) const;
  double bending(double from, double to) const;
  Miss miss(double from, double to, double dt) const;

  std::vector<double> times_, values_;
};

}  // namespace splinedyn::model
