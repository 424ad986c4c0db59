// The discretized model: a list of terms that add up to its force, and a mass. Dynamics, modes, statics and the
// library all work on this one object.
#pragma once

#include "constraints/reduction.hpp"
#include "kernel/integrals.hpp"
#include "model/clock.hpp"
#include "model/contacts.hpp"
#include "model/loads.hpp"
#include "model/material.hpp"
#include "model/method.hpp"
#include "model/prescribed_motion.hpp"
#include "model/probes.hpp"
#include "model/reactions.hpp"
#include "model/self_contact.hpp"

namespace splinedyn::model {

/// The groups of terms. They can be combined with |.
enum Forces : unsigned { internal_forces = 1, contact_forces = 2, applied_loads = 4, all_forces = 7 };

inline Forces operator|(Forces a, Forces b) { return static_cast<Forces>(unsigned{a} | unsigned{b}); }

/// What an analysis needs of the terms.
struct Regime {
  Clock clock{};
  bool linear = false;             ///< whether a shell has linear kinematics
  std::optional<Method> method{};  ///< by default the plain one
};

/// Arrays are the entries of this rank. All of it is collective. What is costly is made when it is first needed.
class DiscreteModel : public Discretization {
 public:
  DiscreteModel(MPI_Comm comm, const Problem& problem, const ModelSettings& settings);

  /// Finds the faults that would only show when the loads and the motions are set up. It is much cheaper than
  /// that.
  void check_conditions() const;

  /// Makes the terms anew, with no history. All that follows needs them, from `regime` to `restore`.
  void start(const Regime& regime);

  /// Gives the terms the true time and kinematics, and the automatic penalty, but keeps their history.
  void leave_statics();

  struct InternalTerms {
    terms::SurfaceTerm* material;
    std::vector<std::unique_ptr<terms::Term>> all;
  };

  /// The terms of the internal force. They do not join the list.
  InternalTerms internal_terms(const Method& method, const PatchSection::LawSettings& how);

  /// Set while an analysis works on the terms, so that nothing starts them anew under it.
  bool busy = false;
  void require_idle() const;

  /// Nothing before the first start.
  const std::optional<Regime>& regime() const { return regime_; }

  Method method() const { return regime_->method.value_or(plain_method(*this)); }

  /// f += the loads less the forces that resist u.
  void add_force(const double* u, terms::Instant instant, double* f, Forces which = all_forces);

  /// Minus the derivative of that by u, without the constraints.
  petsc::Matrix tangent(const double* u, terms::Instant instant, Forces which = all_forces);

  /// Over all ranks.
  terms::Energies energies(const double* u, terms::Instant instant, Forces which);

  /// Whether the internal force is a constant matrix times the displacement.
  bool linear() const;

  /// Whether it matters which forces are evaluated with Update::commit.
  bool has_history() const { return problem().has_contact() || material_->has_history(); }

  /// That of the method in force.
  mass::Mass& mass() { return mass(method()); }

  terms::SurfaceTerm& material() { return *material_; }
  Contacts& contacts() { return *contacts_; }
  /// Null without it, and in statics.
  SelfContact* self_contact() { return self_contact_ ? &*self_contact_ : nullptr; }
  Loads& loads() { return *loads_; }
  PlasticWatch& plastic_watch() { return *plastic_watch_; }

  /// These two are of the obstacles and of self-contact together.
  double eigenvalue_of_contact() const {
    return contacts_->eigenvalue() + (self_contact_ ? self_contact_->eigenvalue() : 0);
  }
  double largest_penetration() const;

  void describe(terms::Checkpoint& checkpoint);
  void restore(const terms::Checkpoint& checkpoint);

  mass::Mass& mass(const Method& method);
  const constraints::Reduction& reduction();
  const PrescribedMotion& prescribed_motion(const Method& method);
  Reactions& reactions();
  const Probes& probes() const { return probes_; }

  /// The coefficients that obey the constraints and, with `offset`, come nearest to a function at time 0.
  petsc::Vector project(const FieldFunction& field, Vec offset) const;

  /// The same, as if there were no supports.
  petsc::Vector project_freely(const FieldFunction& field) const;

 private:
  struct Entry {
    Forces group;
    std::unique_ptr<terms::Term> term;
  };

  template <class T>
  T* add(Forces group, std::unique_ptr<T> term);
  std::unique_ptr<mass::Mass> make_mass(const Method& method);
  void add_contact(const Clock& clock, const Method& method);

  std::optional<std::string> mass_prefix_;
  Probes probes_;
  std::map<Method::MassKey, std::unique_ptr<mass::Mass>>
      masses_;  ///< by their mass_key, as the prescribed motions
  std::optional<constraints::Reduction> reduction_;
  std::map<Method::MassKey, PrescribedMotion> prescribed_motions_;
  std::optional<Reactions> reactions_;

  std::optional<Regime> regime_;
  std::optional<PlasticWatch> plastic_watch_;
  std::vector<Entry> terms_;
  terms::SurfaceTerm* material_ = nullptr;
  Contacts* contacts_ = nullptr;
  std::optional<SelfContact> self_contact_;
  Loads* loads_ = nullptr;
};

/// A user's function at one time, as the integrals take it.
kernel::SurfaceField on_surface(const CheckedProblem& problem, const FieldFunction& field, double time);

}  // namespace splinedyn::model
