// A series of equilibria from the unloaded state on, and the results that it leaves.
#pragma once

#include <memory>

#include "model/distortion.hpp"
#include "solvers/observer.hpp"
#include "solvers/statics/static_contact.hpp"
#include "stress/peak.hpp"

namespace splinedyn::solvers {

/// All of it is collective.
class Path {
 public:
  virtual ~Path() = default;

  /// Throws where the path ends too soon, after it has reported the last equilibrium.
  virtual void run() = 0;

  // These are of the last equilibrium.

  /// That of the clock, and the load factor or the time that it stands for.
  double position() const { return position_; }
  double time() const { return clock().time(position_); }
  Vec displacement() const { return displacement_; }
  const std::vector<model::Reaction>& reactions() const { return reactions_; }

  // These are of all so far.

  /// Whether each has been shown to be stable. A linear analysis cannot see buckling.
  bool stability_checked() const { return checked_; }
  const std::optional<stress::Peak>& peak() const { return peak_; }
  virtual std::vector<double> limit_points() const { return {}; }

  /// Null if the stresses are not wanted, or the law is the user's.
  const stress::Recovery* stresses() const { return recovery_ ? &*recovery_ : nullptr; }

 protected:
  Path(model::DiscreteModel& model, StaticsSettings settings, SNES newton, Observer observer);

  const model::Clock& clock() const { return model_.regime()->clock; }

  /// As in "load factor 0.5".
  std::string name_of(double position, int digits = 6) const;

  /// Whether yielding or contact may put kinks into the path.
  bool has_kinks() const { return model_.problem().plastic() || !model_.problem().contacts.empty(); }

  /// Whether the structure could buckle at all, so that there is a stability to check.
  bool can_buckle() const;

  /// Makes an equilibrium the last, and lets plasticity and friction take the step to it.
  void commit(Vec q, double position);

  /// Writes a row of it that ends with `more`, and a frame if that has a label.
  void report(const std::optional<double>& frame, double softness, const Record& more = {});

  void write_frame(double label);

  /// At the end, however that comes.
  void warn_of_doubts();
  void warn_of_unchecked_stability();

  model::DiscreteModel& model_;
  StaticsSettings settings_;
  Observer observer_;
  Equilibrium equations_;
  StaticContact contact_;
  double stroke_;  ///< the furthest that an obstacle moves
  bool checked_ = false;

 private:
  void note_peak();

  std::optional<model::Distortion> distortion_;  ///< with finite strains
  std::optional<stress::Recovery> recovery_;
  std::optional<stress::Peak> peak_;
  double position_ = 0;
  petsc::Vector displacement_;
  petsc::Vector supplied_;  ///< what the supports have to supply
  petsc::Vector driving_;   ///< the loads and the reactions
  std::vector<model::Reaction> reactions_;
  double work_ = 0;
  double softness_ = 0;  ///< of contact: the largest among the reported states
};

/// Throws for what statics cannot solve, and warns of what it leaves out. It is cheap.
void check_statics(const model::Discretization& model, const StaticsSettings& settings,
                   const char* command = "static");

/// Starts the model anew, for the path that the settings ask for. The solver is borrowed.
std::unique_ptr<Path> make_path(model::DiscreteModel& model, const StaticsSettings& settings,
                                const model::Method& method, SNES newton, Observer observer);

}  // namespace splinedyn::solvers
