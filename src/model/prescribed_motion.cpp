#include "model/prescribed_motion.hpp"

#include "constraints/row_span.hpp"
#include "core/buffer.hpp"
#include "core/mpi.hpp"

namespace splinedyn::model {
namespace {

/// A share of the displacement.
constexpr double doubtful_miss = 0.05;

/// The least field that moves one support, and by how much it misses each of the implied rows.
struct Lift {
  petsc::Vector field;
  std::vector<double> misses;
};

Lift lift_by(const Discretization& model, const constraints::RowSpan& span, const Point& displacement,
             int support) {
  const auto wanted = [&](const constraints::Row& row) {
    return row.support == support ? dot(row.trial_shift, displacement) : 0.0;
  };
  std::vector<double> values;
  for (const constraints::Row& row : model.constraints().rows()) values.push_back(wanted(row));
  span.solve(values);
  Lift lift{model.space().make_vector(), {}};
  span.add(values, 1, petsc::Write(lift.field).data());

  const std::vector<constraints::Row>& implied = model.constraints().implied_rows();
  for (const constraints::Row& row : implied)
    lift.misses.push_back(space::LocalFunctional(model.space(), row.functional)(petsc::Read(lift.field).data()));
  mpi::sum(model.comm(), lift.misses);
  for (std::size_t r = 0; r < implied.size(); ++r) lift.misses[r] -= wanted(implied[r]);
  return lift;
}

Point displacement_of(const CheckedProblem& problem, int support) {
  return problem.theory.components_of(problem.supports[support].displacement.value_or(Point{}));
}

/// A row that is only nearly implied may be missed in any case. Where two supports meet, both miss it.
bool meet_in(std::size_t row, const Lift& a, const Lift& b, const Point& displacement) {
  return std::min(std::abs(a.misses[row]), std::abs(b.misses[row])) > doubtful_miss * norm(displacement);
}

Error conflict(const Support& support, const Support& other, const std::string& how) {
  return option_error(prefix_of(support) + "_displacement",
                      "another support, -{}, holds a point of this one in the same direction, and {}",
                      prefix_of(other), how);
}

}  // namespace

SupportLift lift_of(const Discretization& model, int support) {
  const CheckedProblem& problem = model.problem();
  const Point displacement = displacement_of(problem, support);
  const constraints::RowSpan span(model.space(), model.constraints().rows(), &space::Factors::trial);
  Lift own = lift_by(model, span, displacement, support);

  // What this support misses, the others that it meets must make up for.
  SupportLift lift{{}, {}};
  std::vector<double> left = own.misses;
  std::map<std::size_t, int> met;
  for (int other = 0; other < std::ssize(problem.supports); ++other) {
    if (other == support) continue;
    const Lift alike = lift_by(model, span, displacement, other);
    const std::size_t known = lift.partners.size();
    for (std::size_t r = 0; r < left.size(); ++r) {
      if (!meet_in(r, own, alike, displacement)) continue;
      if (lift.partners.size() == known) lift.partners.push_back(other);
      if (!met.contains(r) || norm(displacement_of(problem, other) - displacement) > 0) met[r] = other;
    }
    if (lift.partners.size() == known) continue;
    add_scaled(1, lift_by(model, span, displacement_of(problem, other), other).misses.data(), left.data(),
               left.size());
  }

  for (const auto& [row, other] : met)
    if (std::abs(left[row]) > 1e-3 * norm(displacement))
      throw conflict(problem.supports[support], problem.supports[other], "has another displacement");
  lift.field = std::move(own.field);
  return lift;
}

PrescribedMotion::PrescribedMotion(const Discretization& model, mass::Mass& mass) {
  const std::vector<Support>& supports = model.problem().supports;
  const petsc::Vector momentum = model.space().make_vector();
  const petsc::Vector free_part = model.space().make_vector();

  for (int s = 0; s < std::ssize(supports); ++s) {
    if (!supports[s].displacement) continue;
    SupportLift lift = lift_of(model, s);
    for (const int other : lift.partners) ties_.push_back({&supports[s], &supports[other]});
    Drive drive{&supports[s].amplitude, std::move(lift.field), model.trial_factors(), {}};
    mass.apply(drive.field, momentum);
    mass.apply_inverse(momentum, free_part);
    petsc::check(VecAXPY(drive.field, -1, free_part));
    if (drive.weighted) petsc::check(VecPointwiseMult(drive.weighted, drive.weighted, drive.field));
    drives_.push_back(std::move(drive));
  }

  for (Drive& drive : drives_) {
    mass.apply(drive.field, momentum);
    for (const Drive& other : drives_) drive.inertia.push_back(petsc::dot(momentum, other.working_field()));
  }
}

void PrescribedMotion::add(const std::function<double(const Drive&)>& factor, double* sum) const {
  for (const Drive& drive : drives_) {
    const petsc::Read field(drive.field);
    add_scaled(factor(drive), field.data(), sum, field.size());
  }
}

void PrescribedMotion::require_agreement(double time) const {
  for (const auto& [support, other] : ties_) {
    const std::array amplitudes{support->amplitude(time), other->amplitude(time)};
    if (std::abs(amplitudes[0] - amplitudes[1]) > 1e-9 * std::abs(amplitudes[0]) + 1e-14)
      throw conflict(*support, *other, fmt::format("has another amplitude at t = {:.6g}", time));
  }
}

void PrescribedMotion::add_displacement(double time, double* u) const {
  require_agreement(time);
  add([&](const Drive& drive) { return (*drive.amplitude)(time); }, u);
}

}  // namespace splinedyn::model
