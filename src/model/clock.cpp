#include "model/clock.hpp"

#include <algorithm>

#include "model/loads.hpp"
#include "model/outline.hpp"
#include "model/telling_points.hpp"

namespace splinedyn::model {
namespace {

/// In units of the whole time.
constexpr double stretch_of_the_start = 0.5;
constexpr double stretch_of_a_jump = 0.1;
constexpr double steps_of_time = 1e14;

/// Ascending, and apart.
std::vector<std::array<double, 2>> merged(std::vector<std::array<double, 2>> intervals, double gap) {
  std::ranges::sort(intervals);
  std::vector<std::array<double, 2>> apart;
  for (const auto& interval : intervals) {
    if (!apart.empty() && interval[0] <= apart.back()[1] + gap)
      apart.back()[1] = std::max(apart.back()[1], interval[1]);
    else
      apart.push_back(interval);
  }
  return apart;
}

}  // namespace

std::vector<Amplitude> varying_amplitudes(const CheckedProblem& problem, double end) {
  std::vector<Amplitude> all;
  for (const Load& load : problem.loads) {
    all.push_back(load.amplitude);
    if (!is_unsteady(load.distribution)) continue;
    for (const Point& x : telling_points(problem, load, end))
      all.push_back({[&load, x](double time) { return load.distribution.at(x, time); },
                     load.distribution.landmarks, false, prefix_of(load) + "_distribution"});
  }
  for (const Support& support : problem.supports) all.push_back(support.amplitude);
  for (const Contact& contact : problem.contacts) {
    all.push_back(contact.amplitude);
    all.insert(all.end(), contact.path.begin(), contact.path.end());
  }
  std::erase_if(all, [](const Amplitude& amplitude) { return !amplitude.varies(); });
  return all;
}

Clock Clock::load_factor() {
  Clock clock;
  clock.kind_ = Kind::load_factor;
  return clock;
}

Clock Clock::through_time(const CheckedProblem& problem, double end) {
  constexpr double notable = 1e-3;
  constexpr double sudden = 1e-8;
  Clock clock;
  clock.kind_ = Kind::through_time;
  clock.end_ = end;

  std::vector<double> turning_times;
  for (const Amplitude& amplitude : varying_amplitudes(problem, end)) {
    const Outline outline(amplitude, end, end);
    std::ranges::copy(outline.turns(notable), std::back_inserter(turning_times));
    std::ranges::copy(outline.jumps(notable, sudden * end), std::back_inserter(clock.jumps_));
  }
  clock.jumps_ = merged(std::move(clock.jumps_), sudden * end);

  const bool acts_at_once =
      std::ranges::any_of(problem.loads, [](const Load& load) { return load.amplitude(0) != 0; }) ||
      std::ranges::any_of(problem.supports,
                          [](const Support& support) { return moves(support) && support.amplitude(0) != 0; });
  clock.lead_ = acts_at_once ? stretch_of_the_start : 0;
  clock.length_ = clock.lead_ + 1 + stretch_of_a_jump * static_cast<double>(clock.jumps_.size());

  if (acts_at_once) turning_times.push_back(0);
  for (const std::array<double, 2>& jump : clock.jumps_)
    turning_times.insert(turning_times.end(), jump.begin(), jump.end());
  for (const double time : turning_times) clock.turns_.push_back(clock.position(time));
  std::ranges::sort(clock.turns_);
  return clock;
}

double Clock::position(double time) const {
  if (kind_ != Kind::through_time) return time;
  const auto passed =
      std::ranges::count_if(jumps_, [&](const std::array<double, 2>& jump) { return jump[0] < time; });
  return std::min(1.0, (lead_ + time / end_ + stretch_of_a_jump * static_cast<double>(passed)) / length_);
}

Clock::Blend Clock::blend(double position) const {
  if (kind_ != Kind::through_time) return {position, position};

  double elapsed = position * length_ - lead_;
  double earliest = 0;
  for (const auto& [from, to] : jumps_) {
    const double share = (elapsed - from / end_) / stretch_of_a_jump;
    if (share <= 0) break;
    if (share < 1) return {from, to, share};
    elapsed -= stretch_of_a_jump;
    earliest = to;
  }
  // The rounding gives back the very time that a position was made from.
  const double time = std::clamp(std::round(elapsed * steps_of_time) / steps_of_time * end_, earliest, end_);
  return {time + 0.0, time + 0.0};
}

double Clock::amplitude(const Amplitude& amplitude, double position) const {
  if (kind_ == Kind::load_factor) return position;
  const double applied = lead_ > 0 ? std::min(1.0, position * length_ / lead_) : 1;
  return applied * blend(position).of(amplitude);
}

}  // namespace splinedyn::model
