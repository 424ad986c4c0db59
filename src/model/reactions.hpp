// The forces and the moments of the supports.
#pragma once

#include "constraints/row_span.hpp"
#include "model/clock.hpp"
#include "model/discretization.hpp"
#include "splinedyn/settings.hpp"

namespace splinedyn::model {

/// What a support exerts on the structure. The moment is about the centre of the support, which moves with it.
struct Reaction {
  const Support* support;
  Point force{};  ///< among the components
  Point moment{};
  Point about{};
};

/// The state in which reactions are found.
struct ReactionState {
  Vec supplied;  ///< the force that the constraints have to supply
  Vec displacement;
  const Clock& clock;
  double time;
  bool linear;  ///< whether the forces act on the undeformed structure
};

/// All of it is collective.
class Reactions {
 public:
  explicit Reactions(const Discretization& model);

  /// For each support that holds anything.
  std::vector<Reaction> of(const ReactionState& state);

  /// Takes from a force the part that the constraints carry.
  void remove_from(double* force) const;

 private:
  /// A coefficient of this rank that a support holds.
  struct Held {
    std::array<PetscInt, 3> local;  ///< of each component
    Point position;
    double trial_factor;  ///< turns its displacement into a coefficient of the test functions
  };

  void find_held();
  petsc::Vector rotation_about(int axis, const ReactionState& state) const;

  const Discretization& model_;
  constraints::RowSpan span_;
  std::vector<Held> held_;
  std::vector<Point> centres_;  ///< of the supports, at rest; empty until they are first needed
};

/// The columns of the history. Those of the moments come after all others.
void record_forces(const Theory& theory, const std::vector<Reaction>& reactions, Record& record);
void record_moments(const Theory& theory, const std::vector<Reaction>& reactions, Record& record);

}  // namespace splinedyn::model
