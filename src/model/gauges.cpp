#include "model/gauges.hpp"

#include "core/jet_algebra.hpp"
#include "core/mpi.hpp"
#include "model/selection.hpp"

namespace splinedyn::model {
namespace {

/// "A" for a scalar, and otherwise "A_x", "A_y" or "A_z".
std::string column_name(const std::string& name, int component, int components) {
  return components == 1 ? name : name + "_" + "xyz"[component];
}

}  // namespace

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

Reactions::Reactions(const Discretization& model)
    : model_(model), span_(model.space(), model.constraints().rows(), &space::Factors::test) {}

void Reactions::record(Vec supplied, Record& record) const {
  const std::vector<Support>& supports = model_.problem().supports;
  const petsc::Vector multipliers = span_.multipliers(supplied);
  const petsc::Read entries(multipliers);
  std::vector<double> forces(3 * supports.size());
  for (std::size_t r = 0; r < entries.size(); ++r)
    if (const constraints::Row& row = *span_.own_rows()[r]; row.support >= 0)
      for (int c = 0; c < 3; ++c) forces[3 * row.support + c] += entries[r] * row.test_shift[c];
  mpi::sum(model_.comm(), forces);

  const int components = model_.space().components();
  for (std::size_t s = 0; s < supports.size(); ++s) {
    if (supports[s].type == Support::Type::free) continue;
    for (int c = 0; c < components; ++c)
      record.emplace_back(column_name("reaction_" + supports[s].name, c, components), forces[3 * s + c]);
  }
}

void Reactions::remove_from(double* force) const {
  const petsc::Vector rest = model_.space().make_vector();
  petsc::assign(rest, force);
  const petsc::Vector multipliers = span_.multipliers(rest);
  petsc::check(VecScale(multipliers, -1));
  span_.add(multipliers, rest);
  std::ranges::copy(petsc::Read(rest), force);
}

}  // namespace splinedyn::model
