// The rigid obstacles of a problem, with their automatic penalties.
#pragma once

#include <memory>
#include <vector>

#include "analysis/structure.hpp"

namespace splinedyn::analysis {

/// Contact is tested at the corners, the edge centres and the centre of every element. All of it is collective.
class Contacts final : public operators::Term {
 public:
  /// With `proportional`, the time is a load factor that stands for every amplitude. The structure must be at
  /// rest.
  Contacts(const Discretization& model, Structure& structure, operators::Mass& mass, bool proportional,
           const Warn& warn);

  void add_force(const double* u, operators::Moment moment, double scale, double* f) override;
  void add_tangent(const double* u, operators::Moment moment, double scale, petsc::Triplets& triplets) override;
  operators::Energies energies(const double* u, double time) override;

  /// A bound on what contact adds to the largest eigenvalue, wherever it acts.
  double eigenvalue() const { return eigenvalue_; }

  /// Throws if the surface starts inside an obstacle.
  void require_clearance(Vec u);

  /// Records the force of each obstacle on the structure. Returns the work that the obstacles have done.
  double record_forces(Vec u, double time, Record& record);

  std::vector<operators::SurfaceTerm*> terms();

 private:
  struct Item {
    const Contact* contact = nullptr;
    physics::Travel travel;
    std::optional<Point> last_offset;
    std::unique_ptr<operators::SurfaceTerm> term;
  };

  void move(Item& item, operators::Moment moment) const;

  const Discretization& model_;
  bool proportional_;
  std::vector<Item> items_;
  double eigenvalue_ = 0;
};

}  // namespace splinedyn::analysis
