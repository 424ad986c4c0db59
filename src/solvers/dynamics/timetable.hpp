// The stretches of a run in which the loads and the motions need a shorter step than the structure does.
#pragma once

#include "model/checked_problem.hpp"
#include "model/outline.hpp"

namespace splinedyn::solvers {

class Timetable {
 public:
  Timetable() = default;
  /// For a run with steps of `dt` up to `end`. It is the same on every rank.
  Timetable(const model::CheckedProblem& problem, double end, double dt, double tolerance);

  bool empty() const { return windows_.empty(); }
  /// The shortest step, and the option that asks for it.
  double shortest() const { return shortest_; }
  const std::string& option() const { return option_; }

  /// The longest step from this time on. It changes gradually around a stretch.
  double limit(double time) const;
  /// About how many steps the stretches add, after a time.
  double extra_steps(double time) const;

 private:
  std::vector<model::Outline::Window> windows_;
  double shortest_ = std::numeric_limits<double>::infinity();
  std::string option_;
};

}  // namespace splinedyn::solvers
