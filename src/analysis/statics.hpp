// Equilibrium under a load that grows in steps.
#pragma once

#include "analysis/equilibrium.hpp"
#include "analysis/observer.hpp"

namespace splinedyn::analysis {

struct StaticsSettings {
  bool linear = false;  ///< the kinematics
  int steps = 10;
  int frames = 20;
};

/// Follows the stable path from the unloaded state. All of it is collective.
class Statics {
 public:
  Statics(const Discretization& model, const StaticsSettings& settings, Observer observer);

  /// Throws where the path ends, after it has reported the last equilibrium.
  void run();

  double load_factor() const { return now_.factor; }
  petsc::Vector displacement() const { return equations_.displacement(now_.q, now_.factor); }
  double largest_penetration() { return equations_.contacts().largest_penetration(); }
  /// Whether every equilibrium so far has been shown to be stable. A linear analysis cannot see buckling.
  bool stability_checked() const { return checked_; }

 private:
  /// A point of the path.
  struct State {
    double factor = 0;
    petsc::Vector q;
    petsc::Vector direction;  ///< the change of q with the factor
    double give = 0;          ///< how far q is from that of rigid contact
    double softness = 0;      ///< the share by which the penalty falsifies the contact
    Stability stability = Stability::stable;
  };

  enum class Outcome { accepted, no_convergence, solver_failed, unstable, jumped };

  void start();
  std::optional<Equilibrium::Failure> find_equilibrium(State& next);
  void stiffen_contact(State& next);
  void measure_softness(State& next);
  petsc::Vector predict(double factor);
  bool strays(const State& next) const;
  Outcome try_step(double factor);
  void accept(State next);
  void follow_path(double goal);
  [[noreturn]] void give_up(Outcome outcome);
  void report(bool with_frame);
  void warn_of_doubts();

  const Discretization& model_;
  StaticsSettings settings_;
  Observer observer_;
  Equilibrium equations_;
  State now_;
  petsc::Vector supplied_;  ///< what the supports have to supply at the last equilibrium
  petsc::Vector driving_;   ///< the loads and the reactions at the last equilibrium
  double ceiling_;          ///< of the stiffening of contact
  bool jammed_ = false;     ///< whether a stiffer contact has proved to be of no use
  double goal_ = 0;         ///< the next load factor to be reported
  double increment_ = 1;
  double least_increment_ = 0;
  double work_ = 0;
  long attempts_ = 0;
  std::string trouble_;  ///< why the last step failed
  bool checked_ = false;
  double softness_ = 0;  ///< the largest among the reported states
};

}  // namespace splinedyn::analysis
