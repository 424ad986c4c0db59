// The self-contact of a problem: its automatic stiffness, the steps that it allows, and what stops a run.
#pragma once

#include "model/discretization.hpp"
#include "model/supports.hpp"
#include "terms/self_contact/self_contact_term.hpp"

namespace splinedyn::model {

std::vector<terms::Sheet> sheets_of(const Discretization& model);
std::unique_ptr<terms::SelfContactTerm> self_contact_term(const Discretization& model);

/// All of it is collective, but `eigenvalue` and `step_after`. A displacement includes the motion of the supports.
class SelfContact {
 public:
  /// The largest eigenvalues are those of the structure at rest, and of AllSprings at a rate of 1.
  SelfContact(const Discretization& model, terms::SelfContactTerm& term, double of_structure, double of_springs);

  /// What friction may add to the largest eigenvalue. The barriers shorten the step when they need to.
  double eigenvalue() const;

  /// The longest step that may follow one of this length. While nothing touches, it also suits the stiffness to
  /// the speed.
  double step_after(double dt);

  /// Suits the stiffness to the first velocity and to the speed of the obstacles, and returns the longest first
  /// step. `dt` is that of the structure.
  double first_step(Vec u, Vec velocity, double driven_speed, double dt);

  /// Throws if the surfaces overlap at the start.
  void require_clearance(Vec u);

  /// Throws if the last step has carried one sheet through another, or has pressed two of them flat.
  void require_sound_step(const std::function<petsc::Vector()>& displacement, double time);

  /// Throws if any edge runs through the surface, and warns once if that goes through a plane of symmetry. It
  /// costs several steps.
  void require_no_crossing(Vec u, double time);

  double largest_penetration() const { return term_.largest_penetration(); }

 private:
  void suit_speed(double speed);
  std::optional<terms::SelfContactTerm::Finding> passage_of(const Mirror& mirror, Vec u);
  double step_for(const terms::SelfContactTerm::Strain& strain, double dt) const;
  std::string place(const terms::SelfContactTerm::Finding& finding) const;

  const Discretization& model_;
  terms::SelfContactTerm& term_;
  double of_springs_;
  std::vector<Mirror> mirrors_;  ///< that the structure has kept to one side of
  bool warned_of_depth_ = false;
};

}  // namespace splinedyn::model
