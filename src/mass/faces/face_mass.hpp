// The mass of faces. Where it is lumped, only a strip along the edges is solved for. Otherwise all is strip, and
// the inverse is exact.
#pragma once

#include "mass/faces/lumped_core.hpp"
#include "mass/faces/strip_solver.hpp"
#include "mass/mass.hpp"

namespace splinedyn::mass {

/// What is added to the consistent mass.
struct MoreMass {
  std::vector<AddedMass> added;               ///< each on one rank
  std::vector<StepWidths> widths;             ///< for a long step, those of each piece
  std::set<std::array<int, 2>> narrow_cells;  ///< of this rank, by piece and number, that have a mass for the step
};

class FaceMass final : public Mass {
 public:
  FaceMass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
           const MoreMass& more);

  bool scaled() const override { return scaled_; }
  double weighted_elements() const override { return weighted_elements_; }
  bool has_local_mass() const override { return has_local_mass_; }
  double local_kinetic_energy(Vec v) const override;

  using Mass::apply_inverse;
  void apply_inverse(const double* f, double* a) override;
  void apply(Vec v, Vec q) override;
  void support_force(Vec f, Vec supplied) override;
  petsc::Matrix assemble_matrix() override;

  /// q = M v, with the matrix that `assemble_matrix` gives.
  void apply_matrix(Vec v, Vec q);

  /// The field that has a momentum under the near matrix, with the supports or without. Of a wave that the mesh
  /// cannot resolve, a little may be missing.
  petsc::Vector field_of(Vec momentum, bool constrained);

 private:
  std::set<space::Dof> busy_coefficients(const MoreMass& more) const;
  void add_cells(LocalMatrix& sum, bool in_core) const;
  void sum_strip(const MoreMass& more);
  void solve(bool constrained, Vec f, Vec a) {
    solve(strip(constrained), petsc::Read(f).data(), petsc::Write(a).data());
  }
  StripSolver& strip(bool constrained);
  void solve(StripSolver& strip, const double* f, double* a, bool whole = true);
  bool iterate(const petsc::LinearMap& matrix, const petsc::LinearMap& near_inverse, double tolerance,
               int most_iterations, Vec b, Vec x) const;
  bool is_positive();

  const space::Space& space_;
  const constraints::Constraints& constraints_;
  bool scaled_;
  double weighted_elements_ = 0;
  bool has_local_mass_ = false;
  std::map<int, CellMasses> cells_;  ///< of the pieces of this rank
  LocalMatrix for_step_;
  std::optional<LumpedCore> core_;
  std::optional<LocalMatrix> near_strip_;  ///< of the cells that it touches
  std::optional<StripSolver> strip_, free_strip_;
  petsc::Event event_{"InverseMass"};
};

}  // namespace splinedyn::mass
