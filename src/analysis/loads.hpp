// The applied loads.
#pragma once

#include <memory>
#include <vector>

#include "analysis/discretization.hpp"
#include "operators/surface_term.hpp"

namespace splinedyn::analysis {

/// Vectors are the entries of this rank. All but `power` is collective.
class Loads {
 public:
  /// With `proportional`, the time is a load factor that stands for every amplitude. With `linear`, a pressure
  /// does not follow the shell.
  Loads(const Discretization& model, bool proportional, bool linear, const Warn& warn);

  void add_force(const double* u, double time, double* f);
  void add_tangent(const double* u, double time, double scale, petsc::Triplets& triplets);

  /// This rank's share of the work of the loads of the last add_force on a field.
  double power(const double* v) const;

  /// Whether any load depends on the displacement.
  bool follows() const;

 private:
  struct Item {
    std::function<double(double)> amplitude;
    double value = 0;  ///< of the amplitude, at the last add_force
    space::LocalFunctional concentrated;
    petsc::Vector tested;    ///< a load on the surface
    petsc::Vector galerkin;  ///< the same on the trial functions, if those differ
    std::unique_ptr<operators::SurfaceTerm> follower;
  };

  void add_surface_load(const Load& load, bool linear, const Warn& warn, Item& item);

  const Discretization& model_;
  std::vector<Item> items_;
  petsc::Vector untest_;
};

/// Throws if a load misses the surface. It is much cheaper than setting them up.
void check_loads(const Discretization& model, const Warn& warn);

}  // namespace splinedyn::analysis
