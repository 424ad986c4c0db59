// Finds the peak stress of a run. It keeps the displacement of the step with the highest stress::Level, and
// recovers the stresses of that one alone.
#pragma once

#include "stress/level.hpp"
#include "stress/peak.hpp"

namespace splinedyn::solvers {

/// The highest level, and those of the looks beside it and of the last. Each is negative if there is none.
struct Crest {
  double record = -1, before = -1, after = -1, last = -1;
};

/// The model must have been started. All but `attend` is collective.
class PeakWatch final : public terms::Onlooker {
 public:
  explicit PeakWatch(model::DiscreteModel& model);

  const stress::Recovery& recovery() const { return recovery_; }

  /// Counts a state outside the steps.
  void look_at(Vec u, double time);

  /// Before each step, with its number and the time at its start. If this holds, it counts the next force that
  /// takes that step.
  bool expect(double step, double time);
  const terms::LawVisitor* attend(const double* u, terms::Instant instant) override;

  /// After each step.
  void conclude_step();

  /// With the last state, which leaves no trace, so that a run that goes on is like an unbroken one.
  stress::Peak peak(Vec u, double time);

  /// The time from which on it has watched.
  double since() const { return since_; }

  void describe(terms::Checkpoint& checkpoint);

  /// `time` is that of the checkpoint, which may know of no peak.
  void restore(const terms::Checkpoint& checkpoint, double time);

  /// What a run without a watch enters.
  static void describe_none(terms::Checkpoint& checkpoint);

 private:
  struct Candidate {
    petsc::Vector u;
    double time = 0;
  };

  Candidate& next_candidate(const double* u, double time);
  double level_of(Vec u);
  void judge_candidates();
  void settle();
  double haste() const;

  model::DiscreteModel& model_;
  stress::Recovery recovery_;
  stress::Level level_;
  terms::LawVisitor visitor_;
  double stride_;

  /// Finite strains and rates make sense of a displacement only with the history of its own step. So their
  /// stresses are recovered at once, and only when a record reaches a new mark.
  bool is_fleeting_;

  std::optional<double> expected_after_;
  bool attended_ = false;

  // The ranks compare a few candidates at a time, so that they seldom wait for each other.
  std::vector<Candidate> candidates_;
  std::vector<double> levels_;  ///< of those that wait, on this rank

  Crest crest_;
  Candidate holder_;  ///< of its record
  bool settled_ = true;
  stress::Peak peak_;  ///< of the holder, once it is settled
  double since_ = 0;
};

}  // namespace splinedyn::solvers
