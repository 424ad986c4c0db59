#include "model/outline.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/error.hpp"

namespace splinedyn::model {
namespace {

/// No regular pattern of samples lines up with this share.
constexpr double golden = 0.3819660112501051;

constexpr double least_samples = 20'000;
constexpr double most_samples = 1'000'000;
constexpr std::size_t most_corners = 4'000'000;

/// The time is judged in blocks of so many steps.
constexpr double block_steps = 32;

/// A formula may fail at a time that the run never asks for.
std::optional<double> value_at(const Amplitude& amplitude, double time) {
  try {
    return amplitude(time);
  } catch (const Error&) {
    return std::nullopt;
  }
}

std::vector<double> first_times(const Amplitude& amplitude, double end, double dt) {
  const int count = static_cast<int>(std::clamp(2 * end / dt, least_samples, most_samples));
  std::vector<double> times{0, end};
  for (int k = 0; k < count; ++k) times.push_back((k + std::fmod(k * golden, 1.0)) * end / count);
  for (int halving = 1; halving < 30; ++halving) times.push_back(std::ldexp(end / count, -halving));
  for (const double time : amplitude.landmarks)
    if (time > 0 && time < end) times.push_back(time);

  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

}  // namespace

Outline::Outline(const Amplitude& amplitude, double end, double dt) {
  std::vector<std::pair<double, double>> samples;
  for (const double time : first_times(amplitude, end, dt))
    if (const std::optional<double> value = value_at(amplitude, time)) samples.emplace_back(time, *value);
  if (samples.empty()) samples.emplace_back(0, 0);

  const auto [lowest, highest] =
      std::minmax_element(samples.begin(), samples.end(), [](auto a, auto b) { return a.second < b.second; });
  const double tolerance = 1e-4 * (highest->second - lowest->second) + 1e-12 * std::abs(highest->second);
  times_ = {samples[0].first};
  values_ = {samples[0].second};
  for (std::size_t k = 1; k < samples.size(); ++k)
    refine(amplitude, samples[k].first, samples[k].second, tolerance, std::max(1e-9 * dt, 1e-14 * end));
}

/// Takes the polygon on to a point, with as many corners before it as the amplitude needs.
void Outline::refine(const Amplitude& amplitude, double time, double value, double tolerance, double shortest) {
  const double length = time - times_.back();
  if (length > shortest && times_.size() < most_corners) {
    const double between = times_.back() + golden * length;
    const std::optional<double> actual = value_at(amplitude, between);
    if (actual && std::abs(*actual - values_.back() - golden * (value - values_.back())) > tolerance) {
      refine(amplitude, between, *actual, tolerance, shortest);
      return refine(amplitude, time, value, tolerance, shortest);
    }
  }
  times_.push_back(time);
  values_.push_back(value);
}

double Outline::operator()(double time) const {
  const std::size_t k = std::upper_bound(times_.begin(), times_.end(), time) - times_.begin();
  if (k == 0) return values_.front();
  if (k == times_.size()) return values_.back();
  return values_[k - 1] + (values_[k] - values_[k - 1]) * (time - times_[k - 1]) / (times_[k] - times_[k - 1]);
}

std::vector<double> Outline::turns(double share) const {
  const auto [lowest, highest] = std::ranges::minmax(values_);
  const double notable = share * (highest - lowest);

  std::vector<double> found;
  double heading = 0;
  std::size_t furthest = 0;
  for (std::size_t k = 1; k < values_.size(); ++k) {
    const double change = values_[k] - values_[furthest];
    if (heading * change > 0) {
      furthest = k;
    } else if (std::abs(change) > notable) {
      if (heading != 0) found.push_back(times_[furthest]);
      heading = std::copysign(1.0, change);
      furthest = k;
    }
  }
  return found;
}

std::vector<std::array<double, 2>> Outline::jumps(double share, double sudden) const {
  const auto [lowest, highest] = std::ranges::minmax(values_);
  std::vector<std::array<double, 2>> found;
  for (std::size_t k = 1; k < values_.size(); ++k)
    if (times_[k] - times_[k - 1] <= sudden && std::abs(values_[k] - values_[k - 1]) > share * (highest - lowest))
      found.push_back({times_[k - 1], times_[k]});
  return found;
}

std::vector<double> Outline::corners_within(double from, double to) const {
  return {std::lower_bound(times_.begin(), times_.end(), from),
          std::upper_bound(times_.begin(), times_.end(), to)};
}

/// The integral of the distance from the mean.
double Outline::swing(double from, double to) const {
  const std::size_t first = std::lower_bound(times_.begin(), times_.end(), from) - times_.begin();
  const std::size_t last = std::upper_bound(times_.begin(), times_.end(), to) - times_.begin();
  if (last < first + 2) return 0;

  const auto integral = [&](const auto& f) {
    double sum = 0;
    for (std::size_t k = first + 1; k < last; ++k)
      sum += (times_[k] - times_[k - 1]) * (f(values_[k]) + f(values_[k - 1])) / 2;
    return sum;
  };
  const double mean = integral([](double value) { return value; }) / (times_[last - 1] - times_[first]);
  return integral([&](double value) { return std::abs(value - mean) + 1e-9 * std::abs(value); });
}

/// The sum of the changes of slope.
double Outline::bending(double from, double to) const {
  const auto slope = [&](std::size_t k) { return (values_[k + 1] - values_[k]) / (times_[k + 1] - times_[k]); };
  double sum = 0;
  std::size_t k = std::lower_bound(times_.begin() + 1, times_.end(), from) - times_.begin();
  for (; k + 1 < times_.size() && times_[k] <= to; ++k) sum += std::abs(slope(k) - slope(k - 1));
  return sum;
}

/// The integral of the distance from a chord over one step. Every phase of the steps counts alike.
Outline::Miss Outline::miss(double from, double to, double dt) const {
  from = std::max(from, dt / 2);
  to = std::min(to, times_.back() - dt / 2);
  if (from >= to) return {};
  std::vector<double> corners{from, to};
  for (const double shift : {-dt / 2, 0.0, dt / 2}) {
    const std::ptrdiff_t known = std::ssize(corners);
    for (const double time : corners_within(from - shift, to - shift)) corners.push_back(time + shift);
    std::inplace_merge(corners.begin(), corners.begin() + known, corners.end());
  }

  const Outline& g = *this;
  std::vector<double> distances;
  distances.reserve(corners.size());
  for (const double t : corners) distances.push_back(std::abs(g(t) - (g(t - dt / 2) + g(t + dt / 2)) / 2));
  const double notable = 0.01 * *std::max_element(distances.begin(), distances.end());

  Miss result;
  for (std::size_t k = 1; k < corners.size(); ++k) {
    result.total += (corners[k] - corners[k - 1]) * (distances[k] + distances[k - 1]) / 3;
    if (std::max(distances[k], distances[k - 1]) < notable) continue;

    // Two short pulses in one block must not make all the time between them slow.
    const bool is_apart =
        result.stretches.empty() || corners[k - 1] > result.stretches.back()[1] + block_steps * dt;
    if (is_apart) result.stretches.push_back({corners[k - 1], 0});
    result.stretches.back()[1] = corners[k];
  }
  return result;
}

std::vector<Outline::Window> Outline::windows(double dt, double tolerance) const {
  const double end = times_.back();
  if (!(end > 0)) return {};
  dt = std::min(dt, end / 2);
  const double length = std::max(block_steps * dt, 8 * end / most_samples);
  const int blocks = static_cast<int>(std::ceil(end / length));
  double allowed = 0;
  for (int b = 0; b < blocks; ++b)
    allowed = std::max(allowed, tolerance * swing((b - 0.5) * length, (b + 1.5) * length));

  constexpr int most_cuts = 52;
  int cuts = 0;
  std::vector<Window> found;
  for (int b = 0; b < blocks && allowed > 0; ++b) {
    const double from = b * length;
    const double to = from + length;
    if (bending(from - dt, to + dt) * dt * dt / 12 <= allowed) {
      cuts = 0;
      continue;
    }

    // A period that divides the step would hide from it, so a shorter one must pass too.
    constexpr double ratio = 0.7;
    const auto passes = [&](double step) { return miss(from, to, step).total <= allowed; };
    const auto step_after = [&](int n) { return dt * std::pow(ratio, n); };
    const auto suffices = [&](int n) { return passes(step_after(n)) && passes(step_after(n + 1)); };

    // The search starts where that of the last block has ended, which suits a long oscillation.
    const int before = cuts;
    while (cuts < most_cuts && !suffices(cuts)) ++cuts;
    if (cuts == before)
      while (cuts > 0 && passes(step_after(cuts - 1))) --cuts;
    if (cuts == 0) continue;

    // A step between this one and the last that has failed may do as well.
    double step = step_after(cuts);
    for (const double longer : {1.35 * step, 1.25 * step, 1.15 * step})
      if (longer > step && passes(longer)) step = longer;
    for (const auto& [first, last] : miss(from, to, step).stretches)
      found.push_back({first - step, last + step, step});
  }
  return found;
}

}  // namespace splinedyn::model
