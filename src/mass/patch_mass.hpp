// The mass of untrimmed patches: products of banded maps, with the constraints projected out.
#pragma once

#include "mass/balanced_dual.hpp"
#include "mass/mass.hpp"
#include "mass/selective_mass.hpp"

namespace splinedyn::mass {

/// Whether the solver of a consistent mass gets the wide preconditioner, which holds all constraints in its band.
/// The narrow one needs them projected out. Collective.
bool has_wide_preconditioner(const space::Space& space, const constraints::Constraints& constraints,
                             space::Test test);

class PatchMass final : public Mass {
 public:
  PatchMass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
            const std::optional<std::string>& prefix = {});

  /// With selective mass. The scheme must be a symmetric lumped dual one, whose place a BalancedDual takes.
  PatchMass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
            SelectiveMass selected);

  bool scaled() const override { return balanced_.has_value(); }
  double weighted_elements() const override { return weighted_elements_; }
  ReactionMethod reaction_method() const override { return inverse_->reaction_method(); }

  bool has_local_mass() const override { return !locals_.empty(); }
  double local_kinetic_energy(Vec v) const override;
  const std::vector<LocalMass>& locals() const override { return locals_; }

  void apply_inverse(const double* f, double* a) override;
  void apply_inverse(Vec f, Vec a) override;
  void apply(Vec v, Vec q) override;
  petsc::Matrix assemble_matrix() override { return matrix().assemble(); }

 private:
  DistributedMap& matrix();
  Rules rules_of(int piece) const { return rules_on(constraints_.rules(), piece); }
  std::vector<const constraints::Row*> rows_to_project(const std::function<bool(int piece)>& holds_rules) const;
  void project(const std::vector<const constraints::Row*>& rows);
  void make_forward_maps();
  void set_up_solver(const std::optional<std::string>& prefix);
  void set_up_forward_solver();
  double size_of(Vec field, Vec scratch);
  void prove(Vec f, Vec a, double floor);

  const space::Space& space_;
  const constraints::Constraints& constraints_;
  std::optional<BalancedDual> balanced_;
  std::vector<LocalMass> locals_;
  double weighted_elements_ = 0;
  std::unique_ptr<DistributedMap> inverse_;  ///< or the preconditioner
  std::unique_ptr<DistributedMap> matrix_;
  std::unique_ptr<DistributedMap> free_inverse_, near_mass_;  ///< for the mass of a dual scheme
  petsc::Krylov solver_;
  petsc::Vector input_, output_;
  double noise_floor_ = 0;
  long solves_ = 0;
  bool suspect_ = false;  ///< whether every solve has to be proved
};

}  // namespace splinedyn::mass
