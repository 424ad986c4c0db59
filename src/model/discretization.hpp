// A problem on its mesh: the space, the mass scheme and the constraints. It stores nothing for each point.
#pragma once

#include "mass/mass.hpp"
#include "model/checked_problem.hpp"
#include "model/mesh.hpp"

namespace splinedyn::model {

enum class Purpose { info, dynamics, modes, statics, buckling };

inline bool has_inertia(Purpose purpose) { return purpose != Purpose::statics && purpose != Purpose::buckling; }

struct ModelSettings {
  Purpose purpose = Purpose::dynamics;
  Warn warn;
  std::optional<std::string> mass_prefix{};  ///< of the options that the solver of a consistent mass obeys
  Conventions conventions{};
};

/// All of it is collective.
class Discretization {
 public:
  Discretization(MPI_Comm comm, const Problem& problem, const ModelSettings& settings);

  MPI_Comm comm() const { return space_->comm(); }
  const Warn& warn() const { return warn_; }
  const CheckedProblem& problem() const { return problem_; }
  const space::Space& space() const { return *space_; }
  const mass::MassScheme& scheme() const { return scheme_; }
  space::Test test() const { return scheme_.test; }
  const constraints::Constraints& constraints() const { return constraints_; }

  /// Whether a lumped mass has to solve for some constraints, and cannot hold them all in its band.
  bool has_boundary_system() const {
    return constraints_.count() > 0 && (scheme_.type != MassType::petrov_galerkin || !constraints_.separable());
  }

  /// The outer edges of each support.
  const std::vector<std::vector<int>>& supported_edges() const { return edges_; }

  double elements() const;
  double longest_element() const;
  double area() const;
  double total_mass() const;

  /// A lower estimate of the first eigenvalue of the structure, from its size and its section.
  double eigenvalue_scale() const;

  /// For each coefficient, the factor that turns a force on the test functions into one on the trial functions, to
  /// second order. Null if they are the same.
  petsc::Vector trial_factors() const;

 private:
  void make_space(MPI_Comm comm, const Mesh& mesh);
  void settle_turned_clamps();

  CheckedProblem problem_;
  Warn warn_;
  std::vector<std::vector<int>> edges_;
  /// The pieces without their gaps and with their imperfection, if need be.
  std::vector<geometry::Mapping> moved_;
  std::unique_ptr<space::Space> space_;
  mass::MassScheme scheme_;
  constraints::Constraints constraints_;
};

}  // namespace splinedyn::model
