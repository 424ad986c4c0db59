#include "model/prescribed_motion.hpp"

#include "constraints/row_span.hpp"
#include "core/buffer.hpp"
#include "core/mpi.hpp"

namespace splinedyn::model {
namespace {

/// A share of the displacement.
constexpr double doubtful_miss = 0.05;

/// The least field that moves one support, and by how much it misses each of the implied rows of this rank.
struct Lift {
  petsc::Vector field;
  std::vector<double> misses;
};

class Lifter {
 public:
  explicit Lifter(const Discretization& model)
      : space_(model.space()),
        span_(space_, model.constraints().rows(), &space::Factors::trial),
        implied_(space_, model.constraints().implied_rows(), &space::Factors::trial) {}

  Lift lift(const Point& displacement, int support) const {
    const auto wanted = [&](const constraints::Row& row) {
      return row.support == support ? dot(row.trial_shift, displacement) : 0.0;
    };
    petsc::Vector field = space_.make_vector();
    span_.add(span_.solve(span_.vector_of(wanted)), field);

    const petsc::Vector misses = petsc::combination(1, implied_.values(field), -1, implied_.vector_of(wanted));
    const petsc::Read entries(misses);
    return {std::move(field), {entries.begin(), entries.end()}};
  }

 private:
  const space::Space& space_;
  constraints::RowSpan span_;
  constraints::RowMatrix implied_;
};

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
  const Lifter lifter(model);
  Lift own = lifter.lift(displacement, support);

  // What this support misses, the others that it meets must make up for.
  SupportLift lift{{}, {}};
  std::vector<double> left = own.misses;
  std::map<std::size_t, int> met;
  for (int other = 0; other < std::ssize(problem.supports); ++other) {
    if (other == support) continue;
    const Lift alike = lifter.lift(displacement, other);
    bool meets = false;
    for (std::size_t r = 0; r < left.size(); ++r) {
      if (!meet_in(r, own, alike, displacement)) continue;
      meets = true;
      if (!met.contains(r) || norm(displacement_of(problem, other) - displacement) > 0) met[r] = other;
    }
    if (!mpi::any(model.comm(), meets)) continue;
    lift.partners.push_back(other);
    add_scaled(1, lifter.lift(displacement_of(problem, other), other).misses.data(), left.data(), left.size());
  }

  int rival = -1;
  for (const auto& [row, other] : met)
    if (std::abs(left[row]) > 1e-3 * norm(displacement)) rival = std::max(rival, other);
  rival = static_cast<int>(mpi::max(model.comm(), rival));
  if (rival >= 0) throw conflict(problem.supports[support], problem.supports[rival], "has another displacement");

  lift.field = std::move(own.field);
  return lift;
}

PrescribedMotion::PrescribedMotion(const Discretization& model, mass::Mass& mass) {
  const std::vector<Support>& supports = model.problem().supports;
  const petsc::Vector free_part = model.space().make_vector();

  for (int s = 0; s < std::ssize(supports); ++s) {
    if (!supports[s].displacement) continue;
    SupportLift lift = lift_of(model, s);
    for (const int other : lift.partners) ties_.push_back({&supports[s], &supports[other]});
    Drive drive{
        &supports[s].amplitude, std::move(lift.field), model.space().make_vector(), model.trial_factors(), {}};
    mass.apply(drive.field, drive.momentum);
    mass.apply_inverse(drive.momentum, free_part);
    petsc::check(VecAXPY(drive.field, -1, free_part));
    mass.apply(drive.field, drive.momentum);
    if (drive.weighted) petsc::check(VecPointwiseMult(drive.weighted, drive.weighted, drive.field));
    drives_.push_back(std::move(drive));
  }

  for (Drive& drive : drives_)
    for (const Drive& other : drives_) drive.inertia.push_back(petsc::dot(drive.momentum, other.working_field()));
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
