#include "solvers/statics/equilibrium.hpp"

#include <numeric>

#include "core/bisection.hpp"
#include "model/supports.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

}  // namespace

bool has_friction(const model::CheckedProblem& problem) {
  return std::ranges::any_of(problem.contacts, [](const Contact& contact) { return contact.friction > 0; });
}

bool has_symmetric_tangent(const model::Discretization& model, bool linear) {
  const model::CheckedProblem& problem = model.problem();
  return problem.theory.built_in() && model.test() == space::Test::galerkin && !has_friction(problem) &&
         (linear || !problem.has_finite_strains()) &&
         !has_follower_load(problem, linear ? model::Following::none : model::Following::all);
}

int loose_motions(const model::Discretization& model) {
  if (model.problem().contacts.empty()) return 0;
  const std::vector<int> parts = rigid_motions(model.problem(), model.supported_edges());
  return std::reduce(parts.begin(), parts.end());
}

KSP linear_solver_of(SNES newton) {
  KSP solver = nullptr;
  check(SNESGetKSP(newton, &solver));
  return solver;
}

NewtonSolver make_newton_solver(MPI_Comm comm, bool symmetric, const std::string& prefix) {
  NewtonSolver solver;
  SNESLineSearch search = nullptr;
  check(SNESCreate(comm, solver.out()));
  check(SNESSetOptionsPrefix(solver, petsc::prefix_or_null(prefix)));

  // On a thin shell a good Newton step raises the residual at first, so it is neither shortened nor judged by
  // that.
  check(SNESGetLineSearch(solver, &search));
  check(SNESLineSearchSetType(search, SNESLINESEARCHNONE));
  check(SNESSetTolerances(solver, 0, 1e-13, 1e-8, 20, petsc::unchanged));
  check(SNESSetDivergenceTolerance(solver, 1e14));

  KSP linear = linear_solver_of(solver);
  check(KSPSetType(linear, KSPPREONLY));
  check(KSPSetTolerances(linear, 1e-10, 0, petsc::unchanged, petsc::unchanged));
  petsc::use_direct_solver(petsc::preconditioner_of(linear), symmetric);
  petsc::fit_method_to_preconditioner(linear);
  check(SNESSetFromOptions(solver));
  return solver;
}

Equilibrium::Equilibrium(model::DiscreteModel& model, SNES newton)
    : model_(model),
      reduction_(model.reduction()),
      symmetric_(has_symmetric_tangent(model, model.regime()->linear)),
      newton_(newton),
      floats_(loose_motions(model) > 0) {
  const model::CheckedProblem& problem = model.problem();
  model.contacts().require_clearance(model.space().make_vector());
  add_lifts();

  KSP solver = linear_solver_of(newton_);
  if (PC pc = petsc::preconditioner_of(solver); petsc::has_type(pc, PCMG))
    multigrid_.emplace(pc, model.space(), reduction_, symmetric_);
  assemble_tangent(make_coordinates(), 0);

  const auto function = [](SNES, Vec q, Vec r, void* context) {
    auto& self = *static_cast<Equilibrium*>(context);
    return petsc::guarded([&] { self.residual(q, self.trial_factor_, r); });
  };
  const auto jacobian = [](SNES, Vec q, Mat, Mat, void* context) {
    auto& self = *static_cast<Equilibrium*>(context);
    return petsc::guarded([&] { self.assemble_tangent(q, self.trial_factor_, self.response_); });
  };
  check(SNESSetFunction(newton_, make_coordinates(), function, this));
  check(SNESSetJacobian(newton_, tangent_, tangent_, jacobian, this));

  if (!problem.contacts.empty()) stop_steps_at_contact();
  if (floats_)
    check(SNESSetTolerances(newton_, force_noise_, petsc::unchanged, petsc::unchanged, petsc::unchanged,
                            petsc::unchanged));
  tangent_solver_.emplace(solver, tangent_, symmetric_);
}

void Equilibrium::add_lifts() {
  const std::vector<Support>& supports = model_.problem().supports;
  for (int s = 0; s < std::ssize(supports); ++s)
    for (model::SupportLift& lift : lifts_of(model_, s, model_.regime()->linear))
      lifts_.emplace_back(&supports[s], std::move(lift));
}

/// Full steps find a large zone of contact soonest, but they can also leave an obstacle and fall back into it
/// without end. So after the first few, a step stops where the contact that it runs into takes up its energy.
/// A structure that nothing holds yet would be sent anywhere, and falls by short steps instead.
void Equilibrium::shorten(Vec q, Vec step) {
  constexpr double longest_fall = 0.05;  // of the size
  PetscInt iteration = 0;
  check(SNESGetIterationNumber(newton_, &iteration));

  const double fall =
      floats_ ? std::min(1.0, longest_fall * model_.problem().surface.size / petsc::largest_entry(step)) : 1;
  check(VecScale(step, fall));
  const double safe = share_without_leap(q, step);
  check(VecScale(step, safe));
  if (iteration >= 3 || floats_) check(VecScale(step, share_until_contact(q, step, floats_ ? fall * safe : 1)));
}

void Equilibrium::stop_steps_at_contact() {
  const auto shorten = [](SNESLineSearch, Vec q, Vec step, PetscBool* changed, void* context) {
    return petsc::guarded([&] {
      static_cast<Equilibrium*>(context)->shorten(q, step);
      *changed = PETSC_TRUE;
    });
  };
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(newton_, &search));
  check(SNESLineSearchSetPreCheck(search, shorten, this));

  // A step from free flight into an obstacle raises the residual from next to nothing.
  check(SNESSetDivergenceTolerance(newton_, 1e100));
}

/// A structure that has lost its contact for one step would spring back to the far side of a small obstacle.
double Equilibrium::share_without_leap(Vec q, Vec step) {
  const petsc::Vector start = displacement(q, trial_factor_);
  const petsc::Vector motion = expanded(step);
  const petsc::Vector u = petsc::zero_like(start);

  double share = 1;
  for (int halving = 0; halving < 30; ++halving, share /= 2) {
    check(VecWAXPY(u, -share, motion, start));
    if (!model_.contacts().may_pass_through(start, trial_factor_, u, trial_factor_)) break;
  }
  return share;
}

/// Newton's method subtracts the step, which is that share of its whole one. All but the contact counts as linear
/// along it.
double Equilibrium::share_until_contact(Vec q, Vec step, double shortening) {
  const petsc::Vector image = make_coordinates();
  check(MatMult(tangent_, step, image));
  const double stiffness = petsc::dot(step, image);
  const double drive = stiffness / shortening;
  const petsc::Vector start = displacement(q, trial_factor_);
  const petsc::Vector motion = expanded(step);
  const petsc::Vector u = petsc::zero_like(start);
  const petsc::Vector force = petsc::zero_like(start);
  const auto resistance = [&](double share) {
    check(VecWAXPY(u, -share, motion, start));
    check(VecSet(force, 0.0));
    model_.add_force(petsc::Read(u).data(), {trial_factor_, Update::trial}, petsc::Write(force).data(),
                     model::contact_forces);
    return petsc::dot(force, motion);
  };

  constexpr double small = 1e-6;
  const double first = resistance(0);
  const bool in_flight = floats_ && first == 0;
  const double slope = in_flight ? 0 : (resistance(small) - first) / small;
  const auto unbalanced = [&](double share) {
    return resistance(share) - first - share * slope - drive + share * stiffness;
  };
  if (!(stiffness > 0 && unbalanced(1) > 0.3 * drive)) return 1;
  return bisect(unbalanced, 0, 1, 0.1 * drive);
}

petsc::Vector Equilibrium::expanded(Vec q) const {
  petsc::Vector u = model_.space().make_vector();
  reduction_.expand(q, u);
  return u;
}

petsc::Vector Equilibrium::displacement(Vec q, double factor) const {
  const model::Clock& clock = model_.regime()->clock;
  petsc::Vector u = expanded(q);
  for (const auto& [support, lift] : lifts_) {
    for (const int partner : lift.partners)
      if (!clock.is_load_factor())
        model::require_same_amplitude(*support, model_.problem().supports[partner], clock.time(factor));
    check(VecAXPY(u, lift.factor(clock.amplitude(support->amplitude, factor)), lift.field));
  }
  return u;
}

petsc::Vector Equilibrium::out_of_balance(Vec q, double factor, Update update) {
  const petsc::Vector field = displacement(q, factor);
  petsc::Vector force = petsc::zero_like(field);
  model_.add_force(petsc::Read(field).data(), {factor, update}, petsc::Write(force).data());
  return force;
}

void Equilibrium::residual(Vec q, double factor, Vec r) {
  reduction_.reduce(out_of_balance(q, factor, response_), r);
  check(VecScale(r, -1));
  if (!springs_) return;
  const petsc::Vector pull = petsc::combination(1, q, -1, anchor_);
  check(VecPointwiseMult(pull, pull, springs_));
  check(VecAXPY(r, 1, pull));
}

/// Springs that are far softer than the structure keep a rigid motion from making the tangent singular. They are
/// not in the force, and so change no equilibrium.
void Equilibrium::hold_lightly() {
  const petsc::Vector diagonal = make_coordinates();
  check(MatGetDiagonal(tangent_, diagonal));
  if (force_noise_ == 0) force_noise_ = 1e-16 * model_.problem().surface.size * petsc::norm(diagonal);

  const auto count = static_cast<double>(reduction_.size());
  const double soft = 1e-2 * model_.eigenvalue_scale() * model_.total_mass() / count;
  check(MatShift(tangent_, std::max(soft, 1e-14 * petsc::norm(diagonal) / std::sqrt(count))));
}

void Equilibrium::assemble_tangent(Vec q, double factor, Update response) {
  petsc::Matrix reduced =
      reduction_.reduce(model_.tangent(petsc::Read(displacement(q, factor)).data(), {factor, response}));
  if (tangent_)
    check(MatCopy(reduced, tangent_, SAME_NONZERO_PATTERN));
  else
    tangent_ = std::move(reduced);
  if (springs_)
    check(MatDiagonalSet(tangent_, springs_, ADD_VALUES));
  else if (floats_)
    hold_lightly();
  check(MatSetOption(tangent_, MAT_SYMMETRIC, symmetric_ ? PETSC_TRUE : PETSC_FALSE));
  if (multigrid_) multigrid_->update(tangent_);
}

std::optional<Equilibrium::Failure> Equilibrium::solve(Vec q, double factor, Update response) {
  response_ = response;
  std::optional<Failure> failure = iterate(q, factor);
  response_ = Update::trial;
  return failure;
}

std::optional<Equilibrium::Failure> Equilibrium::solve_against(Vec springs, Vec q, double factor) {
  springs_ = petsc::copy_of(springs);
  anchor_ = petsc::copy_of(q);
  std::optional<Failure> failure = solve(q, factor, Update::frozen);
  springs_ = {};
  return failure;
}

std::optional<Equilibrium::Failure> Equilibrium::iterate(Vec q, double factor) {
  // The options may make Newton's method content with less, so it is called again while it makes progress.
  constexpr int most_rounds = 20;
  // At the start of a smooth stroke, the penetration is lost in the round-off of the positions.
  const double negligible = 1e-14 * model_.problem().surface.size + 1e-9 * model_.contacts().travel(0, 1);
  const double round_off = negligible * std::sqrt(reduction_.size());
  trial_factor_ = factor;

  double miss = std::numeric_limits<double>::infinity();
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  for (int round = 0; round < most_rounds; ++round) {
    check(SNESSolve(newton_, nullptr, q));
    check(SNESGetConvergedReason(newton_, &reason));
    tangent_solver_->revive();
    if (model_.plastic_watch().has_failed()) return Failure{"the return mapping of the plastic law fails", ""};
    const bool judged = reason > 0 || reason == SNES_DIVERGED_MAX_IT || reason == SNES_DIVERGED_LINE_SEARCH ||
                        reason == SNES_DIVERGED_LINEAR_SOLVE;
    if (!judged) break;

    // So soft a hold would turn the round-off of a grazing contact into a motion.
    assemble_tangent(q, factor, response_);
    if (floats_ && reason == SNES_CONVERGED_FNORM_ABS && imbalance(q, factor) <= force_noise_) return std::nullopt;

    const TangentSolver::Answer last = correction(q, factor);
    if (!last.x) return Failure{"its tangent is singular", last.failure};
    const double last_miss = std::exchange(miss, petsc::norm(last.x));
    const double size = petsc::norm(q);
    // On a fine mesh, round-off can keep it from the last digits.
    const bool is_still = miss <= 1e-7 * size + round_off || (miss <= 1e-5 * size && miss > 0.5 * last_miss);
    if (is_still && floats_ && is_held(q, factor)) return std::nullopt;
    check(VecAXPY(q, -1, last.x));
    if (is_still && !floats_) return std::nullopt;

    PetscInt iterations = 0;
    check(SNESGetIterationNumber(newton_, &iterations));
    const bool hopeless =
        reason < 0 && iterations >= 10 && miss > 1e-5 * size && (round > 0 || model_.problem().contacts.empty());
    if (hopeless || (round > 2 && miss > (floats_ ? 0.9 : 1) * last_miss)) break;
  }
  return Failure{reason < 0 ? SNESConvergedReasons[reason] : "it stops short of equilibrium", ""};
}

/// A sheet may slide over a smooth roller at no cost, and the springs of contact then decide the sign of a pivot.
Stability Equilibrium::stability() {
  const Stability found = tangent_solver_->stability();
  if (!floats_ || found != Stability::unstable) return found;
  return tangent_solver_->unstable_modes() <= loose_motions(model_) ? Stability::unproven : found;
}

double Equilibrium::imbalance(Vec q, double factor) {
  const petsc::Vector r = make_coordinates();
  residual(q, factor, r);
  return petsc::norm(r);
}

/// After a fall, a correction that is minute beside the displacement may still decide whether friction holds.
bool Equilibrium::is_held(Vec q, double factor) {
  const double noise = force_noise_ * (1 + petsc::largest_entry(q) / model_.problem().surface.size);
  const double pressing = model_.contacts().pressing(displacement(q, factor), factor);
  return imbalance(q, factor) <= 10 * noise + 1e-2 * pressing / std::sqrt(reduction_.size());
}

TangentSolver::Answer Equilibrium::correction(Vec q, double factor) {
  const petsc::Vector r = make_coordinates();
  residual(q, factor, r);
  return tangent_solver_->solve(r);
}

TangentSolver::Answer Equilibrium::direction(Vec q, double factor, Course course) {
  // The difference is exact for loads. For a moving support it must be short, unless the structure is linear.
  const double step = (proportional() ? 1 : 1e-9) * (course == Course::leaving ? 1 : -1);
  const petsc::Vector here = make_coordinates();
  residual(q, factor, here);
  const auto difference = [&](double change) {
    petsc::Vector there = make_coordinates();
    residual(q, factor + change, there);
    check(VecAXPBY(there, 1 / change, -1 / change, here));
    return there;
  };
  petsc::Vector rate = difference(step);

  // A spring that closes within the difference is not in the tangent, and its force would meet no resistance.
  if (!model_.problem().contacts.empty() && std::abs(factor) > std::abs(step)) {
    petsc::Vector behind = difference(-step);
    if (petsc::norm(rate) > 10 * petsc::norm(behind)) rate = std::move(behind);
  }
  TangentSolver::Answer answer = tangent_solver_->solve(rate);
  if (proportional() && answer.x) refine(answer);
  return answer;
}

petsc::Vector Equilibrium::first_direction() {
  TangentSolver::Answer answer = direction(make_coordinates(), 0);
  if (!answer.failure.empty())
    throw solution_error("{}; choose other -ksp_*, -pc_* and -mat_* options, or none", answer.failure);
  if (!answer.x || answer.noise > 0.01 || stability() == Stability::unstable)
    throw solution_error(
        "the stiffness of the unloaded structure is singular to working precision: it is unsupported or a "
        "mechanism, or it has elements that are far too small or thin beside its size");
  if (answer.noise > 1e-5)
    model_.warn()(
        fmt::format("round-off leaves an error of about {:.1g} of the solution; a coarser mesh, or one without "
                    "slivers, has less",
                    answer.noise));
  return std::move(answer.x);
}

/// The round-off in the entries of a very stiff element acts as a spring to the ground, which no product with the
/// matrix shows. The forces that the elements compute from their strains are free of it.
void Equilibrium::refine(TangentSolver::Answer& solution) {
  constexpr int most_passes = 30;
  const double size = petsc::norm(solution.x);
  if (size == 0) return;

  double change = std::numeric_limits<double>::infinity();
  for (int pass = 0; pass < most_passes; ++pass) {
    TangentSolver::Answer step = correction(solution.x, 1);
    if (!step.x) {
      solution = std::move(step);
      return;
    }
    check(VecAXPY(solution.x, -1, step.x));
    const double last_change = std::exchange(change, petsc::norm(step.x) / size);
    if (change < 1e-8 || change > 0.7 * last_change) break;
  }
  solution.noise = change;
}

TangentSolver::Answer Equilibrium::penalty_direction(Vec q, double factor) {
  const petsc::Vector u = displacement(q, factor);
  const petsc::Vector force = petsc::zero_like(u);
  model_.add_force(petsc::Read(u).data(), {factor, Update::trial}, petsc::Write(force).data(),
                   model::contact_forces);
  const petsc::Vector reduced = make_coordinates();
  reduction_.reduce(force, reduced);
  return tangent_solver_->solve(reduced);
}

}  // namespace splinedyn::solvers
