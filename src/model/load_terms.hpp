// Puts one load onto the mesh. All of it is collective.
#pragma once

#include "model/discretization.hpp"
#include "terms/surface_term.hpp"

namespace splinedyn::model {

/// On a scalar model, a pressure is a load per area.
inline bool acts_along_normal(const CheckedProblem& problem, const Load& load) {
  return load.type == Load::Type::pressure && problem.theory.components == 3;
}

/// A force on a point or on edges, with its distribution at time 0.
space::Functional concentrated_load(const Discretization& model, const Load& load);

/// Likewise one on the surface that keeps its direction.
petsc::Vector dead_load(const Discretization& model, const Load& load, space::Test test);

/// A load that is summed anew for each force.
struct LiveLoad {
  std::unique_ptr<terms::Term> term;

  /// Multiplies it by a function of the position. A load with a distribution needs that first.
  std::function<void(const std::function<double(const Point&)>&)> distribute;
};

LiveLoad live_load(const Discretization& model, const Load& load, space::Test test, Quadrature quadrature);

/// Throws if a load misses the surface, and warns if the mesh misses its distribution.
void check_load(const Discretization& model, const Load& load);

}  // namespace splinedyn::model
