// The internal force of a model: its material, its joints and its weak supports.
#pragma once

#include <memory>
#include <vector>

#include "analysis/discretization.hpp"
#include "operators/surface_term.hpp"

namespace splinedyn::analysis {

class Structure final : public operators::Term {
 public:
  /// `linear` drops the geometric nonlinearity of a shell.
  explicit Structure(const Discretization& model, bool linear = false);

  void add_force(const double* u, operators::Moment moment, double scale, double* f) override;
  void add_tangent(const double* u, operators::Moment moment, double scale, petsc::Triplets& triplets) override;
  operators::Energies energies(const double* u, double time) override;

  /// Whether the force is a constant matrix times the displacement.
  bool linear() const;

  operators::SurfaceTerm& material() { return *material_; }

  /// The tangent at rest, without the constraints. Collective.
  petsc::Matrix stiffness();

  /// Whether a return mapping has failed since the last call, on any rank. Collective.
  bool material_failed();

  /// Keeps the largest strain of a plastic shell. Collective.
  void note_strains(Vec u);
  /// Warns if that has left the range of the plastic law.
  void warn_of_strains(const Warn& warn) const;
  /// A few words on it, if it is so large that the elements have folded.
  std::optional<std::string> fold() const;

 private:
  void add_joints();
  const Discretization& model_;
  bool linear_;
  bool failed_ = false;
  double largest_strain_ = 0;
  Point strained_at_{};
  operators::SurfaceTerm* material_ = nullptr;
  std::vector<std::unique_ptr<operators::Term>> terms_;
};

}  // namespace splinedyn::analysis
