// What a run with contact reports beyond its energies and forces. All of it is collective.
#pragma once

#include "model/discrete_model.hpp"

namespace splinedyn::solvers {

class ImpactRecords {
 public:
  explicit ImpactRecords(model::DiscreteModel& model);

  /// Where anything can collide and fly on: the momentum of the structure, and the flights of the obstacles.
  void record(const std::function<petsc::Vector()>& velocity, Record& row) const;

  /// The force of all contact per undeformed area, as a field: a mean over about an element.
  petsc::Vector traction(Vec u, double time) const;

 private:
  model::DiscreteModel& model_;
  petsc::Vector masses_;  ///< of the functions
};

}  // namespace splinedyn::solvers
