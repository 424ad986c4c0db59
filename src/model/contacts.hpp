// The rigid obstacles of a problem, with their automatic penalties.
#pragma once

#include "model/clock.hpp"
#include "model/discretization.hpp"
#include "model/flight.hpp"
#include "splinedyn/settings.hpp"
#include "terms/checkpoint.hpp"
#include "terms/contact_term.hpp"

namespace splinedyn::model {

class StiffnessProbe;

/// All of it is collective.
class Contacts final : public terms::Term {
 public:
  Contacts(const Discretization& model, Clock clock);

  /// Sets the penalty from the largest eigenvalues with this mass: of the structure at rest, and of AllSprings at
  /// a rate of 1. It comes first.
  void calibrate(StiffnessProbe& at_rest, mass::Mass& mass, double of_structure, double of_springs);

  void add_force(const double* u, terms::Instant instant, double scale, double* f) override;
  void add_tangent(const double* u, terms::Instant instant, double scale, petsc::Triplets& triplets) override;
  terms::Energies energies(const double* u, terms::Instant instant) override;
  void describe(terms::Checkpoint& checkpoint) override;
  void restore(const terms::Checkpoint& checkpoint) override;

  /// A bound on what contact adds to the largest eigenvalue, wherever it acts.
  double eigenvalue() const;
  /// A touch that lasts only two or three steps gains or loses energy. This is the critical step that keeps that
  /// small.
  double resolving_step() const;
  /// The penalty over the one that suits the time step of the structure.
  double stiffening() const { return stiffening_; }
  void stiffen(double factor);

  /// Throws if the surface starts inside an obstacle.
  void require_clearance(Vec u);
  /// Records the force of each obstacle on the structure at the last step. Returns the work that they have done.
  double record_forces(Record& record);
  /// Of those with a mass. It does not communicate.
  std::vector<std::pair<const Contact*, Flight>> flights() const;
  /// The larger of the kinetic energies that they had at the start and have now. It does not communicate.
  double energy_of_flights() const;
  /// Over all the steps that have been taken.
  double largest_penetration() const;
  /// The most that the springs have held in the steps since the last call.
  double recent_energy();

  /// Whether a place in space lies within a distance of a sphere. It does not communicate.
  bool is_near_sphere(const Point& x, double time, double distance) const;

  // For statics.
  /// The share by which the penalty falsifies the forces or the displacement u. `stiffer` is what u would be with
  /// a penalty that is larger by the small share `raise`.
  double softness(Vec u, Vec stiffer, double raise, double factor);
  /// The sum of the normal forces.
  double pressing(Vec u, double factor);
  /// The load factors at which a path turns back, ascending.
  std::vector<double> turns() const;

  /// The furthest that an obstacle gets from where it is at one load factor, up to another.
  double travel(double factor, double next_factor) const;

  /// The name of an obstacle whose path jumps between two load factors that are close together.
  std::optional<std::string> jumping(double factor, double next_factor) const;
  /// Whether an obstacle could get through the surface unnoticed between two states.
  bool may_pass_through(Vec u, double factor, Vec next, double next_factor);

  // For dynamics.
  /// The step in which nothing closes in on an obstacle by more than a small share of its radius or an element,
  /// from the initial velocity and the paths up to `end`. `dt` is the step of the structure.
  double impact_step(Vec u, Vec velocity, double end, double dt);
  /// Of any obstacle, as that has found it.
  double highest_speed() const { return highest_speed_; }
  /// Throws if the surface has gone through an obstacle, or may have.
  void require_no_passage(double time) const;

 private:
  struct Item {
    const Contact* contact;
    physics::Obstacle obstacle;
    std::unique_ptr<terms::ContactTerm> term;
    std::vector<double> turns{};
    double flat_share = 0;  ///< of the mass, that may hit it all at once
    double softening = 1;   ///< of its automatic penalty, for such a hit
    std::optional<Flight> flight{};
  };

  Point offset(const Item& item, double time) const;
  double element_size() const;
  double total_rate() const;
  double flat_share(const Item& item) const;
  double share_of_flight(const Item& item) const;
  Point gravity(double time) const;
  double speed_of_fall(Item& item, Vec u, double end);
  void suit_long_step(StiffnessProbe& at_rest, mass::Mass& mass, double structure);
  void soften_flat_hits(double structure, bool long_step);
  void place(double time);

  const Discretization& model_;
  Clock clock_;
  std::vector<Item> items_;
  double rate_ = 0;    ///< the stiffness of a spring over its mass
  double spring_ = 0;  ///< the largest eigenvalue of the springs at a rate of 1
  double stiffening_ = 1;
  double highest_speed_ = 0;
  bool long_step_ = false;  ///< whether the penalty is for a run with selective mass

  // A total rate, and what it was found to add to the largest eigenvalue.
  double known_rate_ = 0, known_rise_ = 0;
};

}  // namespace splinedyn::model
