// The applied loads.
#pragma once

#include "model/clock.hpp"
#include "model/load_terms.hpp"

namespace splinedyn::model {

/// Which loads turn with a shell.
enum class Following { none, pressures, all };

/// Vectors are the entries of this rank. All but `power` is collective.
class Loads final : public terms::Term {
 public:
  Loads(const Discretization& model, Clock clock, Following following, Quadrature quadrature);

  /// Like every term it gives the force that resists, which is minus the load.
  void add_force(const double* u, terms::Instant instant, double scale, double* f) override;
  void add_tangent(const double* u, terms::Instant instant, double scale, petsc::Triplets& triplets) override;
  terms::Energies energies(const double*, terms::Instant) override { return {}; }

  /// This rank's share of the work of the loads of the last add_force on a field. One that is aside does not
  /// count.
  double power(const double* v) const;

 private:
  struct Item {
    const Load* load = nullptr;
    double value = 0;  ///< of the amplitude, at the last add_force
    space::LocalFunctional concentrated;
    petsc::Vector tested;    ///< any other load
    petsc::Vector galerkin;  ///< the same on the trial functions, if those differ
    LiveLoad live;
    bool follows = false;
    std::optional<double> distributed_at;  ///< the time for which the live load has its distribution
  };

  void set_up(Item& item, Quadrature quadrature);
  petsc::Vector summed(const Load& load, space::Test test, Quadrature quadrature) const;
  double amplitude(const Item& item, double time) const;
  void distribute(const LiveLoad& live, const Load& load, double time) const;
  terms::Term& live_term(Item& item, double time) const;

  const Discretization& model_;
  Clock clock_;
  std::vector<Item> items_;
  petsc::Vector trial_factors_;
  petsc::Vector rest_;  ///< what a live load sees if it does not follow
};

/// Throws if a load misses the surface. It is much cheaper than setting them up.
void check_loads(const Discretization& model);

/// Whether any load depends on the displacement.
bool has_follower_load(const CheckedProblem& problem, Following following);

}  // namespace splinedyn::model
