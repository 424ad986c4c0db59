// The energies of a state.
#pragma once

#include <algorithm>
#include <cmath>

#include "model/discrete_model.hpp"

namespace splinedyn::solvers {

struct Energy {
  double kinetic = 0;
  terms::Energies material;
  terms::Energies contact;
  double external_work = 0;
  double damping_work = 0;
  double noise = 0;  ///< below which all of these are round-off

  /// All that the structure holds or has lost.
  double total() const {
    return kinetic + material.stored + material.dissipated + contact.stored + contact.dissipated + damping_work;
  }

  void record(const model::CheckedProblem& problem, bool moving, Record& row) const {
    if (moving) row.emplace_back("kinetic_energy", kinetic);
    row.insert(row.end(), {{"strain_energy", material.stored}, {"external_work", external_work}});
    if (moving) row.emplace_back("damping_work", damping_work);
    if (problem.plastic()) row.emplace_back("plastic_work", material.dissipated);
    if (moving ? problem.has_contact() : !problem.contacts.empty())
      row.insert(row.end(), {{"contact_energy", contact.stored}, {"friction_work", contact.dissipated}});
  }
};

/// What the material and the contact hold and have lost at a displacement. Collective.
inline Energy stored_energy(model::DiscreteModel& model, Vec u, double time) {
  const petsc::Read entries(u);
  Energy energy;
  energy.material = model.energies(entries.data(), {time}, model::internal_forces);
  if (model.problem().has_contact())
    energy.contact = model.energies(entries.data(), {time}, model::contact_forces);
  return energy;
}

}  // namespace splinedyn::solvers
