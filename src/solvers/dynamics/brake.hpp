// Shortens the steps at once when contact needs it, and lets them grow again slowly.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "terms/checkpoint.hpp"

namespace splinedyn::solvers {

/// Each sudden change of the step stirs the highest modes. So the wait before it grows doubles whenever that was
/// too early.
class Brake {
 public:
  /// Infinite while it is off.
  double limit() const { return limit_; }
  double shortest() const { return shortest_; }

  /// After each step, with what the next may be, and what it would be without contact.
  void follow(double allowed, double free) {
    if (allowed < std::min(limit_, free)) {
      // Few values can come of this, so round-off in `allowed` does not reach the results.
      limit_ = free * std::pow(notch, std::ceil(std::log(allowed / free) / std::log(notch)));
      shortest_ = std::min(shortest_, limit_);
      if (waited_ > wait_) wait_ = std::min(2 * wait_, longest_wait);
      waited_ = 0;
    } else if (allowed * notch * notch < std::min(limit_, free)) {
      if (waited_ <= wait_) waited_ = 0;
    } else if (++waited_ > wait_) {
      limit_ = growth * limit_ < free ? growth * limit_ : off;
    }
  }

  void describe(terms::Checkpoint& checkpoint) const {
    for (const auto& [name, member] : saved()) checkpoint.scalars[name] = this->*member;
  }

  void restore(const terms::Checkpoint& checkpoint) {
    for (const auto& [name, member] : saved()) this->*member = checkpoint.scalars.at(name);
  }

 private:
  static constexpr double off = std::numeric_limits<double>::infinity();
  static constexpr double notch = 0.9;
  static constexpr double growth = 1.01;
  static constexpr double longest_wait = 800;

  static std::map<std::string, double Brake::*> saved() {
    return {{"brake.limit", &Brake::limit_},
            {"brake.shortest", &Brake::shortest_},
            {"brake.wait", &Brake::wait_},
            {"brake.waited", &Brake::waited_}};
  }

  double limit_ = off, shortest_ = off;
  double wait_ = 25, waited_ = 0;  ///< in steps
};

}  // namespace splinedyn::solvers
