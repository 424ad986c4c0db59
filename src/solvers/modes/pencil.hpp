// The generalized eigenproblem K q = lambda M q of a model, in the coordinates that its constraints leave free.
#pragma once

#include "model/discrete_model.hpp"
#include "solvers/modes/preload.hpp"

namespace splinedyn::solvers {

/// A lumped dual scheme has a sparse inverse mass, and its mass is an operator that iterates. All of it is
/// collective.
class Pencil {
 public:
  explicit Pencil(model::DiscreteModel& model, std::optional<Preloaded> preload = {});

  MPI_Comm comm() const { return model_.comm(); }
  PetscInt size() const { return reduction_.size(); }
  bool symmetric() const { return symmetric_; }
  bool preloaded() const { return preloaded_; }
  bool assembled() const { return model_.scheme().has_matrix(); }

  Mat stiffness() const { return stiffness_; }
  Mat mass() const { return assembled() ? near_mass_ : mass_; }

  /// The inverse mass times the stiffness, as an operator.
  petsc::Matrix standard_form() const;

  /// The mass if it is assembled, and otherwise the consistent mass.
  Mat near_mass() const { return near_mass_; }

  /// The mass, or the inverse mass of a lumped dual scheme, as a sparse matrix.
  petsc::Matrix sparse_mass() const;

  /// A small negative shift, which keeps K - shift M regular for a free structure.
  double shift() const;

  /// About the largest eigenvalue, and about that of the elements that have most of the mass.
  double scale() const { return scale_; }
  double typical_scale() const { return typical_scale_; }
  /// The round-off that the entries of the stiffness leave in the eigenvalue of a mode.
  double round_off(Vec mode) const;
  /// The change of that eigenvalue if the stiffness is replaced by the forces of the elements. It shows the
  /// round-off that has gone into the matrix where large entries cancel.
  double matrix_error(Vec mode) const;
  /// The stiffness as an operator, by those forces. Between smooth fields it has far less round-off.
  /// Under a preload it is the matrix.
  petsc::Matrix unassembled_stiffness() const;

  /// The same vector on any number of ranks, up to the choice of the free coordinates.
  petsc::Vector noise(unsigned seed) const;

 private:
  model::DiscreteModel& model_;
  const constraints::Reduction& reduction_;
  mass::Mass& scheme_;
  bool preloaded_, symmetric_;
  petsc::Vector full_in_, full_out_;
  petsc::Matrix stiffness_, near_mass_, mass_, inverse_mass_;
  double scale_ = 0;
  double typical_scale_ = 0;
};

}  // namespace splinedyn::solvers
