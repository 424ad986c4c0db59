// The applied loads.
#pragma once

#include <memory>
#include <vector>

#include "model/discretization.hpp"
#include "terms/surface_term.hpp"

namespace splinedyn::model {

/// Vectors are the entries of this rank. All but `power` is collective.
class Loads final : public terms::Term {
 public:
  /// With `proportional`, the time is a load factor that stands for every amplitude. With `linear`, a pressure
  /// does not follow the shell.
  Loads(const Discretization& model, bool proportional, bool linear, Quadrature quadrature);

  /// Like every term it gives the force that resists, which is minus the load.
  void add_force(const double* u, terms::Instant instant, double scale, double* f) override;
  void add_tangent(const double* u, terms::Instant instant, double scale, petsc::Triplets& triplets) override;
  terms::Energies energies(const double*, terms::Instant) override { return {}; }

  /// This rank's share of the work of the loads of the last add_force on a field. One that is aside does not
  /// count.
  double power(const double* v) const;

 private:
  struct Item {
    std::function<double(double)> amplitude;
    double value = 0;  ///< of the amplitude, at the last add_force
    space::LocalFunctional concentrated;
    petsc::Vector tested;    ///< a load on the surface
    petsc::Vector galerkin;  ///< the same on the trial functions, if those differ
    std::unique_ptr<terms::SurfaceTerm> follower;
  };

  void add_surface_load(const Load& load, bool linear, Item& item);

  const Discretization& model_;
  kernel::RuleChoice pressure_rule_;
  std::vector<Item> items_;
  petsc::Vector trial_factors_;
};

/// Throws if a load misses the surface. It is much cheaper than setting them up.
void check_loads(const Discretization& model);

/// Whether any load depends on the displacement.
bool has_follower_load(const CheckedProblem& problem, bool linear);

}  // namespace splinedyn::model
