// Leads Newton's method through contact: its first guess, and a penalty that is raised until it hardly matters.
#pragma once

#include "solvers/statics/equilibrium.hpp"

namespace splinedyn::solvers {

/// The penalty is raised until it falsifies the forces and the displacement by no more than this.
inline constexpr double contact_accuracy = 2e-3;

/// Without obstacles it does the plain thing. All of it is collective.
class StaticContact {
 public:
  /// What the penalty does to an equilibrium.
  struct Give {
    double distance = 0;  ///< of q from that of rigid contact
    double share = 0;     ///< by which the forces or the displacement are false
  };

  StaticContact(model::DiscreteModel& model, Equilibrium& equations);

  /// A guess at `next_factor`, from the equilibrium q at `factor` and its change with the factor.
  petsc::Vector predict(Vec q, Vec direction, double factor, double next_factor);

  /// As Equilibrium::solve. Where that fails with a stiff contact, it gets another try with a softer one.
  std::optional<Equilibrium::Failure> solve(Vec q, double factor);

  /// Raises the penalty under an equilibrium, which follows. One that is `reported` is worth more effort.
  Give stiffen(Vec q, double factor, bool reported);

 private:
  Give give_at(Vec q, double factor);

  model::Contacts& contacts_;
  Equilibrium& equations_;
  bool has_obstacles_;
  double ceiling_;       ///< of the stiffening, from where Newton's method has failed
  bool jammed_ = false;  ///< whether a stiffer contact has proved to be of no use
};

}  // namespace splinedyn::solvers
