// Where the energy of a run has come from and where it is.
#pragma once

#include <algorithm>
#include <cmath>

#include "analysis/checkpoint.hpp"
#include "analysis/discretization.hpp"
#include "operators/term.hpp"

namespace splinedyn::analysis {

struct Energy {
  double kinetic = 0;
  operators::Energies material;
  operators::Energies contact;
  double external_work = 0;
  double damping_work = 0;
  double noise = 0;  ///< below which all of these are round-off

  /// All that the structure holds or has lost.
  double total() const {
    return kinetic + material.stored + material.dissipated + contact.stored + contact.dissipated + damping_work;
  }

  void record(const Problem& problem, bool moving, Record& row) const {
    if (moving) row.emplace_back("kinetic_energy", kinetic);
    row.insert(row.end(), {{"strain_energy", material.stored}, {"external_work", external_work}});
    if (moving) row.emplace_back("damping_work", damping_work);
    if (problem.plastic()) row.emplace_back("plastic_work", material.dissipated);
    if (!problem.contacts.empty())
      row.insert(row.end(), {{"contact_energy", contact.stored}, {"friction_work", contact.dissipated}});
  }
};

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

  void describe(Checkpoint& checkpoint) const {
    for (const auto& [name, member] : saved()) checkpoint.scalars[name] = this->*member;
  }

  void restore(const Checkpoint& checkpoint) {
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

}  // namespace splinedyn::analysis
