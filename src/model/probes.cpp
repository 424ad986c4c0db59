#include "model/probes.hpp"

#include "core/jet_algebra.hpp"
#include "core/mpi.hpp"
#include "model/selection.hpp"

namespace splinedyn::model {

Probes::Probes(const Discretization& model, const std::vector<Probe>& probes) : model_(model) {
  const space::Space& space = model.space();
  for (const Probe& probe : probes) {
    const geometry::Location location =
        locate(model.problem().surface, probe.at, probe.name.empty() ? "" : "probe_" + probe.name);
    names_.push_back(probe.name);
    for (int c = 0; c < space.components(); ++c) {
      Point direction{};
      direction[c] = 1;
      space::Functional value;
      add_work(value, space, space::Test::galerkin, location.piece, location.at, constant_one, direction);
      functionals_.emplace_back(space, value);
    }
  }
}

std::vector<std::vector<double>> Probes::values(Vec u) const {
  std::vector<double> all;
  all.reserve(functionals_.size());
  for (const space::LocalFunctional& functional : functionals_) all.push_back(functional(petsc::Read(u).data()));
  mpi::sum(model_.comm(), all);

  const int components = model_.space().components();
  std::vector<std::vector<double>> result;
  for (auto first = all.begin(); first != all.end(); first += components)
    result.emplace_back(first, first + components);
  return result;
}

void Probes::record(Vec u, Record& record) const {
  const int components = model_.space().components();
  const std::vector<std::vector<double>> all = values(u);
  for (std::size_t k = 0; k < all.size(); ++k)
    for (int c = 0; c < components; ++c) record.emplace_back(column_name(names_[k], c, components), all[k][c]);
}

}  // namespace splinedyn::model
