// A problem on its mesh, with its force, tangent and mass as objects of PETSc. docs/library.md has the manual.
#pragma once

#include <petscmat.h>

#include <memory>
#include <string>
#include <vector>

#include "splinedyn/problem.hpp"

namespace splinedyn {

namespace model {
class DiscreteModel;
}

/// All of it is collective, and throws Error. Vectors hold every coefficient, the supported ones too.
///
/// What `create_vector` returns is yours to destroy. Every matrix is borrowed, and lasts as long as the structure.
/// One that has been moved from can only be assigned to or destroyed.
class Structure {
 public:
  /// Checks the problem, and keeps a copy. PETSc must have been started. The solver of a consistent mass reads the
  /// options -<prefix>mass_ksp_*. Without `warn`, rank 0 prints the warnings.
  Structure(MPI_Comm comm, const Problem& problem, const std::string& prefix = "", const Warn& warn = {});
  Structure(Structure&&) noexcept = default;
  Structure& operator=(Structure&&) noexcept = default;

  /// A duplicate of the one that was given.
  MPI_Comm comm() const;
  double total_mass() const;

  /// Of zeros.
  Vec create_vector() const;

  /// The field nearest to a function at time 0, among those that the supports allow at rest.
  void project(const FieldFunction& field, Vec u) const;

  /// The value of a field at a point of the undeformed surface.
  Point evaluate(Vec u, const Point& at) const;

  /// The displacement that moving supports prescribe. It is orthogonal in the mass to all that they leave free.
  void support_motion(double time, Vec u);

  /// The loads less the internal and the contact forces. Plasticity and friction respond, and remember nothing.
  void force(Vec u, double time, Vec f);

  /// The same, and they take u as their next step.
  void advance(Vec u, double time, Vec f);

  /// Makes them forget every step, and takes back what a run has done to the stiffness of contact.
  void reset();

  /// The elastic energy of the material and of contact.
  double stored_energy(Vec u, double time = 0);

  /// Minus the derivative of the force by u, as an AIJ matrix without the constraints. The next call overwrites
  /// it.
  Mat tangent(Vec u, double time = 0);

  /// Without the constraints. It is an AIJ matrix, except that a lumped dual mass is a shell that iterates.
  Mat mass();

  /// A shell that turns a force into an acceleration that obeys the supports and the joints.
  Mat inverse_mass();

  /// The columns Z of this matrix span the fields that obey them, so Z^T K Z is the stiffness that is left.
  /// It is refused for a Petrov-Galerkin mass on a curved or distorted patch, which tests with another basis.
  Mat free_basis();

  /// The longest stable step of central difference about u.
  double critical_step(Vec u);

 private:
  friend struct Access;
  struct Matrices;

  explicit Structure(std::shared_ptr<model::DiscreteModel> model);

  std::shared_ptr<model::DiscreteModel> model_;
  std::shared_ptr<Matrices> matrices_;
};

}  // namespace splinedyn
