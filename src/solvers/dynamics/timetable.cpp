#include "solvers/dynamics/timetable.hpp"

#include "model/clock.hpp"

namespace splinedyn::solvers {
namespace {

/// A step that keeps changing can pump energy into the highest modes. Beyond so many stretches, they become one.
constexpr std::size_t most_windows = 16;

/// A step covers at most this share of its distance from a stretch. A kink that it meets there then costs
/// no more than 0.25 % of the impulse.
constexpr double grading = 0.1;

}  // namespace

Timetable::Timetable(const model::CheckedProblem& problem, double end, double dt, double tolerance) {
  std::vector<model::Outline::Window> all;
  for (const Amplitude& amplitude : model::varying_amplitudes(problem, end)) {
    for (const model::Outline::Window& window : model::Outline(amplitude, end, dt).windows(dt, tolerance)) {
      all.push_back(window);
      if (window.dt < shortest_) option_ = amplitude.option;
      shortest_ = std::min(shortest_, window.dt);
    }
  }
  std::sort(all.begin(), all.end(), [](const auto& a, const auto& b) { return a.from < b.from; });

  // Neighbours with about the same step share it.
  for (const model::Outline::Window& window : all) {
    model::Outline::Window* last = windows_.empty() ? nullptr : &windows_.back();
    const bool joins = last != nullptr && window.from - last->to < 20 * std::min(window.dt, last->dt) &&
                       std::max(window.dt, last->dt) < 4 * std::min(window.dt, last->dt);
    if (joins)
      *last = {last->from, std::max(last->to, window.to), std::min(last->dt, window.dt)};
    else
      windows_.push_back(window);
  }
  if (windows_.size() <= most_windows) return;

  const auto latest =
      std::max_element(all.begin(), all.end(), [](const auto& a, const auto& b) { return a.to < b.to; });
  windows_ = {{all.front().from, latest->to, shortest_}};
}

double Timetable::limit(double time) const {
  double dt = std::numeric_limits<double>::infinity();
  for (const model::Outline::Window& window : windows_)
    dt = std::min(dt, std::max({window.dt, grading * (window.from - time), grading * (time - window.to)}));
  return dt;
}

double Timetable::extra_steps(double time) const {
  double steps = 0;
  for (const model::Outline::Window& window : windows_)
    steps += std::max(0.0, window.to - std::max(time, window.from)) / window.dt;
  return steps;
}

}  // namespace splinedyn::solvers
