// Sets the energy of a run against the work that has been done on it.
#pragma once

#include "solvers/energy.hpp"

namespace splinedyn::solvers {

class EnergyBalance {
 public:
  /// Energies below `noise` are round-off.
  void start(const Energy& energy, double noise) {
    initial_ = energy.total();
    largest_ = supplied_ = noise;
  }

  double imbalance(const Energy& energy) const { return energy.total() - initial_ - energy.external_work; }

  void add(const Energy& energy) {
    worst_ = std::max(worst_, std::abs(imbalance(energy)));
    largest_ = scale(energy);
    supplied_ = supplied(energy);
  }

  /// An energy that has been in play between two rows.
  void allow_for(double energy) {
    largest_ = std::max(largest_, energy);
    supplied_ = std::max(supplied_, energy);
  }

  /// The largest imbalance over the largest energy.
  double error() const { return largest_ > 0 ? worst_ / largest_ : 0; }

  double largest() const { return largest_; }

  /// The largest energy, and the most that the structure has been given, if this state counts too.
  double scale(const Energy& now) const {
    return std::max({largest_, std::abs(now.total()), std::abs(now.external_work), now.noise});
  }
  double supplied(const Energy& now) const {
    return std::max({supplied_, std::abs(initial_) + std::abs(now.external_work), now.noise});
  }

  void describe(terms::Checkpoint& checkpoint) const {
    for (const auto& [name, member] : saved()) checkpoint.scalars[name] = this->*member;
  }

  void restore(const terms::Checkpoint& checkpoint) {
    for (const auto& [name, member] : saved()) this->*member = checkpoint.scalars.at(name);
  }

 private:
  static std::map<std::string, double EnergyBalance::*> saved() {
    return {{"initial_energy", &EnergyBalance::initial_},
            {"largest_imbalance", &EnergyBalance::worst_},
            {"largest_energy", &EnergyBalance::largest_},
            {"supplied_energy", &EnergyBalance::supplied_}};
  }
  double initial_ = 0, worst_ = 0, largest_ = 0, supplied_ = 0;
};

}  // namespace splinedyn::solvers
