#include "model/reactions.hpp"

#include <set>

#include "core/mpi.hpp"
#include "model/probes.hpp"
#include "model/support_motion.hpp"

namespace splinedyn::model {

Reactions::Reactions(const Discretization& model)
    : model_(model), span_(model.space(), model.constraints().rows(), &space::Factors::test) {}

void Reactions::find_held() {
  const space::Space& space = model_.space();
  std::set<space::Dof> coefficients;
  for (const constraints::Row& row : model_.constraints().rows())
    for (const auto& [dof, factors] : row.functional)
      if (row.support >= 0 && space.owns(space.index(dof))) coefficients.insert({dof.piece, dof.i, dof.j, 0});

  const petsc::Vector factors = model_.trial_factors();
  for (const auto& [piece, i, j, first] : coefficients) {
    Held held{{}, space.piece(piece).position_coefficient({i, j}, model_.test()), 1};
    for (int c = 0; c < space.components(); ++c)
      held.local[c] = space.index({piece, i, j, c}) - space.first_index();
    if (factors) held.trial_factor = petsc::Read(factors)[held.local[0]];
    held_.push_back(held);
  }
  for (int s = 0; s < std::ssize(model_.problem().supports); ++s) centres_.push_back(centre_of(model_, s));
}

/// A small turn of the deformed structure about an axis through the origin, where the supports hold it.
petsc::Vector Reactions::rotation_about(int axis, const ReactionState& state) const {
  const Theory& theory = model_.problem().theory;
  Point direction{};
  direction[axis] = 1;

  petsc::Vector field = model_.space().make_vector();
  const petsc::Write entries(field);
  const petsc::Read u(state.displacement);
  for (const Held& held : held_) {
    Point x = held.position;
    if (theory.components == 3 && !state.linear)
      x = x + held.trial_factor * Point{u[held.local[0]], u[held.local[1]], u[held.local[2]]};
    const Point motion = theory.components_of(cross(direction, x));
    for (int c = 0; c < theory.components; ++c) entries[held.local[c]] = motion[c];
  }
  return field;
}

std::vector<Reaction> Reactions::of(const ReactionState& state) {
  const CheckedProblem& problem = model_.problem();
  if (problem.supports.empty()) return {};
  if (centres_.empty()) find_held();

  // For each support, the force and then the moment about the origin.
  std::vector<double> sums(6 * problem.supports.size());
  const petsc::Vector multipliers = span_.multipliers(state.supplied);
  for (int c = 0; c < 3; ++c) {
    const petsc::Vector turns = span_.values(rotation_about(c, state));
    const petsc::Read entries(multipliers), turned(turns);
    for (std::size_t r = 0; r < entries.size(); ++r) {
      const constraints::Row& row = *span_.own_rows()[r];
      if (row.support < 0) continue;
      sums[6 * row.support + c] += entries[r] * row.test_shift[c];
      sums[6 * row.support + 3 + c] += entries[r] * turned[r];
    }
  }
  mpi::sum(model_.comm(), sums);

  std::vector<Reaction> reactions;
  for (int s = 0; s < std::ssize(problem.supports); ++s) {
    const Support& support = problem.supports[s];
    if (support.type == Support::Type::free) continue;

    const double* own = &sums[6 * s];
    Reaction reaction{&support, {own[0], own[1], own[2]}, {own[3], own[4], own[5]}, centres_[s]};
    if (problem.theory.components == 3 && !state.linear)
      for (const SupportMotion& motion : motions_of(model_, s, false))
        reaction.about = reaction.about + motion.factor(state.clock.amplitude(support.amplitude, state.time)) *
                                              motion.field(centres_[s]);

    const Point force = problem.theory.components == 1 ? own[0] * problem.theory.axis : reaction.force;
    reaction.moment = reaction.moment - cross(reaction.about, force);
    if (problem.theory.dimension == 1 && problem.theory.components == 1)
      reaction.moment = {0, reaction.moment.y, 0};
    reactions.push_back(reaction);
  }
  return reactions;
}

void Reactions::remove_from(double* force) const {
  const petsc::Vector rest = model_.space().make_vector();
  petsc::assign(rest, force);
  const petsc::Vector multipliers = span_.multipliers(rest);
  petsc::check(VecScale(multipliers, -1));
  span_.add(multipliers, rest);
  std::ranges::copy(petsc::Read(rest), force);
}

void record_forces(const Theory& theory, const std::vector<Reaction>& reactions, Record& record) {
  for (const Reaction& reaction : reactions)
    for (int c = 0; c < theory.components; ++c)
      record.emplace_back(column_name("reaction_" + reaction.support->name, c, theory.components),
                          reaction.force[c]);
}

void record_moments(const Theory& theory, const std::vector<Reaction>& reactions, Record& record) {
  if (theory.axial()) return;
  const int first = theory.components == 1 && theory.dimension == 1 ? 1 : 0;
  const int last = theory.components == 1 ? 1 : 2;
  for (const Reaction& reaction : reactions)
    for (int c = first; c <= last; ++c)
      record.emplace_back(column_name("moment_" + reaction.support->name, c, 3), reaction.moment[c]);
}

}  // namespace splinedyn::model
