// A problem on its mesh: the space, the mass scheme and the constraints. It stores nothing for each point yet.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "analysis/mesh.hpp"
#include "space/row_span.hpp"
#include "spline/quadrature.hpp"

namespace splinedyn::analysis {

enum class Purpose { info, dynamics, modes, statics };

/// Named numbers, as for a row of results.
using Record = std::vector<std::pair<std::string, double>>;

/// The problem must outlive it. All of it is collective.
class Discretization {
 public:
  Discretization(MPI_Comm comm, const Problem& problem, Purpose purpose, const Warn& warn);

  const Problem& problem() const { return problem_; }
  const space::Space& space() const { return *space_; }
  const operators::MassScheme& scheme() const { return scheme_; }
  space::Test test() const { return scheme_.test; }
  const space::Constraints& constraints() const { return constraints_; }

  /// Whether a lumped mass has to solve for some constraints, and cannot hold them all in its band.
  bool has_boundary_system() const {
    const std::vector<space::Row>& rows = constraints_.rows();
    return !rows.empty() && (scheme_.type != operators::MassType::petrov_galerkin || !rows.back().separable);
  }

  /// The outer edges of each support.
  const std::vector<std::vector<int>>& supported_edges() const { return edges_; }

  double elements() const;
  double longest_element() const;
  double quadrature_points() const;

  /// The quadrature of the internal force on a span.
  spline::Rule force_rule(int degree) const;
  double area() const;
  double total_mass() const;

  /// A lower estimate of the first eigenvalue of the structure, from its size and its section.
  double eigenvalue_scale() const;

  /// The displacement at each probe, by components.
  std::vector<std::vector<double>> probes(Vec u) const;
  void record_probes(Vec u, Record& record) const;

  /// Some field that gives a support its prescribed displacement, and obeys all the other constraints.
  petsc::Vector lift(int support) const;

  /// The force of each support on the structure, from the forces that the constraints have to supply.
  void record_reactions(Vec supplied, Record& record) const;

  /// Takes from a force the part that the constraints carry.
  void remove_reactions(double* force) const;

  /// For each coefficient, the factor that turns a force on the test functions into one on the trial functions, to
  /// second order. Null if they are the same.
  petsc::Vector untest() const;

  /// "A" for a scalar, and otherwise "A_x", "A_y" or "A_z".
  std::string component_name(const std::string& name, int component) const;

 private:
  void make_space(MPI_Comm comm, const Mesh& mesh);
  const space::RowSpan& test_span() const;

  const Problem& problem_;
  std::vector<std::vector<int>> edges_;
  std::vector<geometry::Patch> closed_;  ///< the pieces without their gaps, if they have any
  std::unique_ptr<space::Space> space_;
  operators::MassScheme scheme_;
  space::Constraints constraints_;
  std::vector<space::LocalFunctional> probes_;
  mutable std::unique_ptr<space::RowSpan> test_span_;
};

}  // namespace splinedyn::analysis
