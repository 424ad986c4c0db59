// What is read off a model for its history: displacements at points, and the forces of the supports.
#pragma once

#include "constraints/row_span.hpp"
#include "model/discretization.hpp"
#include "splinedyn/settings.hpp"

namespace splinedyn::model {

/// The value of a field at some points. All of it is collective.
class Probes {
 public:
  /// Throws for a point that is off the surface.
  Probes(const Discretization& model, const std::vector<Probe>& probes);

  /// For each probe, by components.
  std::vector<std::vector<double>> values(Vec u) const;
  void record(Vec u, Record& record) const;

 private:
  const Discretization& model_;
  std::vector<std::string> names_;
  std::vector<space::LocalFunctional> functionals_;
};

/// All of it is collective.
class Reactions {
 public:
  explicit Reactions(const Discretization& model);

  /// The force of each support on the structure, from the forces that the constraints have to supply.
  void record(Vec supplied, Record& record) const;

  /// Takes from a force the part that the constraints carry.
  void remove_from(double* force) const;

 private:
  const Discretization& model_;
  constraints::RowSpan span_;
};

}  // namespace splinedyn::model
