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
      : theory_(model.problem().theory),
        space_(model.space()),
        span_(space_, model.constraints().rows(), &space::Factors::trial),
        implied_(space_, model.constraints().implied_rows(), &space::Factors::trial) {}

  Lift lift(const AffineField& motion, int support) const {
    const auto wanted = [&](const constraints::Row& row) {
      return row.support == support ? value_of(row, motion) : 0.0;
    };
    petsc::Vector field = space_.make_vector();
    span_.add(span_.solve(span_.vector_of(wanted)), field);

    const petsc::Vector misses = petsc::combination(1, implied_.values(field), -1, implied_.vector_of(wanted));
    const petsc::Read entries(misses);
    Lift lift{std::move(field), {entries.begin(), entries.end()}};

    // The slope may jump where two supports meet.
    for (std::size_t r = 0; r < lift.misses.size() && !motion.is_uniform(); ++r)
      if (norm(implied_.own_rows()[r]->trial_shift) == 0) lift.misses[r] = 0;
    return lift;
  }

 private:
  double value_of(const constraints::Row& row, const AffineField& motion) const {
    double value = dot(row.trial_shift, theory_.components_of(motion.shift));
    if (motion.is_uniform()) return value;
    for (const auto& [dof, factors] : row.functional) {
      if (factors.trial == 0) continue;
      const auto [known, is_new] = positions_.try_emplace({dof.piece, dof.i, dof.j});
      if (is_new)
        known->second = space_.piece(dof.piece).position_coefficient({dof.i, dof.j}, space::Test::galerkin);
      value += factors.trial * theory_.components_of(motion.turned(known->second))[dof.component];
    }
    return value;
  }

  const Theory& theory_;
  const space::Space& space_;
  mutable std::map<std::array<int, 3>, Point> positions_;
  constraints::RowSpan span_;
  constraints::RowMatrix implied_;
};

AffineField part_of(const std::vector<SupportMotion>& motions, MotionPart part) {
  const auto found = std::ranges::find(motions, part, &SupportMotion::part);
  return found != motions.end() ? found->field : AffineField{};
}

/// About how far a field moves a support, and the coefficients beside it.
double reach_of(const Discretization& model, int support, const AffineField& field) {
  const geometry::Surface& surface = model.problem().surface;
  if (field.is_uniform()) return norm(field.shift);

  double furthest = 0;
  for (const int e : model.supported_edges()[support])
    for (const double share : {0.0, 0.5, 1.0})
      furthest = std::max(furthest,
                          norm(field(surface.position(surface.outer_edges[e], surface.outer_edges[e].at(share)))));
  const double gradient = std::max({norm(field.columns[0]), norm(field.columns[1]), norm(field.columns[2])});
  return furthest + 10 * gradient * model.longest_element();
}

Error conflict(const Support& support, const Support& other, const std::string& how) {
  return option_error(prefix_of(support) + (support.displacement ? "_displacement" : "_rotation"),
                      "another support, -{}, holds a point of this one in the same direction, and {}",
                      prefix_of(other), how);
}

SupportLift lift_of(const Discretization& model, const Lifter& lifter, int support, const SupportMotion& motion,
                    bool linear) {
  const CheckedProblem& problem = model.problem();
  const double reach = reach_of(model, support, motion.field);
  Lift own = lifter.lift(motion.field, support);

  // What this support misses, the others that it meets must make up for.
  SupportLift lift{{}, motion.factor, {}};
  std::vector<double> left = own.misses;
  std::map<std::size_t, int> met;
  for (int other = 0; other < std::ssize(problem.supports); ++other) {
    if (other == support) continue;
    const AffineField theirs = part_of(motions_of(model, other, linear), motion.part);
    const Lift alike = lifter.lift(motion.field, other);

    bool meets = false;
    for (std::size_t r = 0; r < left.size(); ++r) {
      // A row that is only nearly implied may be missed in any case. Where two supports meet, both miss it.
      if (!(std::min(std::abs(own.misses[r]), std::abs(alike.misses[r])) > doubtful_miss * reach)) continue;
      meets = true;
      if (!met.contains(r) || norm(theirs.shift - motion.field.shift) > 0) met[r] = other;
    }
    if (!mpi::any(model.comm(), meets)) continue;

    lift.partners.push_back(other);
    add_scaled(1, lifter.lift(theirs, other).misses.data(), left.data(), left.size());
  }

  int rival = -1;
  for (const auto& [row, other] : met)
    if (std::abs(left[row]) > 1e-3 * reach) rival = std::max(rival, other);
  rival = static_cast<int>(mpi::max(model.comm(), rival));
  if (rival >= 0)
    throw conflict(
        problem.supports[support], problem.supports[rival],
        motion.part == MotionPart::shift ? "has another displacement" : "has another rotation or centre");

  lift.field = std::move(own.field);
  return lift;
}

}  // namespace

std::vector<SupportLift> lifts_of(const Discretization& model, int support, bool linear) {
  std::vector<SupportLift> lifts;
  if (!moves(model.problem().supports[support])) return lifts;
  const Lifter lifter(model);
  for (const SupportMotion& motion : motions_of(model, support, linear))
    lifts.push_back(lift_of(model, lifter, support, motion, linear));
  return lifts;
}

void require_same_amplitude(const Support& support, const Support& partner, double time) {
  const std::array amplitudes{support.amplitude(time), partner.amplitude(time)};
  if (std::abs(amplitudes[0] - amplitudes[1]) > 1e-9 * std::abs(amplitudes[0]) + 1e-14)
    throw conflict(support, partner, fmt::format("has another amplitude at t = {:.6g}", time));
}

PrescribedMotion::PrescribedMotion(const Discretization& model, mass::Mass& mass) {
  const std::vector<Support>& supports = model.problem().supports;
  const petsc::Vector free_part = model.space().make_vector();

  for (int s = 0; s < std::ssize(supports); ++s) {
    for (SupportLift& lift : lifts_of(model, s, false)) {
      for (const int other : lift.partners) ties_.push_back({&supports[s], &supports[other]});

      const auto factor = [&amplitude = supports[s].amplitude, of = lift.factor](double time) {
        return of(amplitude(time));
      };
      Drive drive{factor, std::move(lift.field), model.space().make_vector(), model.trial_factors(), {}};
      mass.apply(drive.field, drive.momentum);
      mass.apply_inverse(drive.momentum, free_part);
      petsc::check(VecAXPY(drive.field, -1, free_part));
      mass.apply(drive.field, drive.momentum);
      if (drive.weighted) petsc::check(VecPointwiseMult(drive.weighted, drive.weighted, drive.field));
      drives_.push_back(std::move(drive));
    }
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
  for (const auto& [support, other] : ties_) require_same_amplitude(*support, *other, time);
}

void PrescribedMotion::add_displacement(double time, double* u) const {
  require_agreement(time);
  add([&](const Drive& drive) { return drive.factor(time); }, u);
}

}  // namespace splinedyn::model
