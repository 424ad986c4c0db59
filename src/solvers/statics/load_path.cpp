#include "solvers/statics/load_path.hpp"

#include "core/text.hpp"
#include "model/supports.hpp"
#include "solvers/energy.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;
using petsc::combination;

/// A limit is located to this share of the load that has been reached.
constexpr double limit_accuracy = 1e-4;

}  // namespace

void check_statics(const model::Discretization& model, const StaticsSettings& settings, const char* command) {
  const model::CheckedProblem& problem = model.problem();

  // What moves a law of the user's own without a force is not known here. The solver finds that out.
  require_support(problem, model.supported_edges());
  if (settings.linear && !problem.theory.built_in())
    model.warn()(fmt::format("-static_kinematics linear does not reach the law {}, which stays as it is written",
                             text::quoted(problem.theory.name)));

  std::vector<const Amplitude*> unused;
  for (const Load& load : problem.loads) {
    if (load.force || load.pressure)
      unused.push_back(&load.amplitude);
    else if (load.amplitude.varies())
      throw option_error(load.amplitude.option,
                         "this is all that gives the size of the pressure, and {} has no time; add -{}_force",
                         command, model::prefix_of(load));
  }
  for (const Support& support : problem.supports) unused.push_back(&support.amplitude);
  for (const Contact& contact : problem.contacts) unused.push_back(&contact.amplitude);

  for (const Amplitude* amplitude : unused)
    if (amplitude->at)
      model.warn()(
          fmt::format("-{} plays no part under {}: the load factor stands for it", amplitude->option, command));
}

LoadPath::LoadPath(model::DiscreteModel& model, StaticsSettings settings, SNES newton, Observer observer)
    : model_(model),
      settings_(std::move(settings)),
      observer_(std::move(observer)),
      equations_(model, newton),
      contact_(model, equations_),
      turns_(model_.contacts().turns()),
      stroke_(model_.contacts().travel(0, 1)),
      driving_(model.space().make_vector()) {
  now_.q = equations_.make_coordinates();
}

void LoadPath::start() {
  // An obstacle that touches from the start belongs in the first tangent.
  if (!model_.problem().contacts.empty()) equations_.assemble_tangent(now_.q, 1e-9);
  now_.direction = equations_.first_direction();

  const model::Theory& theory = model_.problem().theory;
  checked_ = !theory.built_in() || (!theory.linear && !settings_.linear);

  // A thin film leaves its linear range at a minute share of the load, so that is measured in the displacement.
  const double speed = petsc::largest_entry(now_.direction);
  const double size = model_.problem().surface.size;
  least_increment_ = 1e-9 * std::min(1.0, size / speed);
  if (checked_) increment_ = std::min(1.0, size / speed);
}

/// Newton's method may land on another branch. On this one, a step follows the directions at its two ends.
bool LoadPath::strays(const State& next) const {
  const double increment = next.factor - now_.factor;
  const petsc::Vector step = combination(1, next.q, -1, now_.q);
  const double length = petsc::norm(step);
  const double noise = 1e-6 * petsc::norm(next.q) + 1e-12 * model_.problem().surface.size + 1e-6 * stroke_ +
                       2 * (now_.give.distance + next.give.distance + next.stiffened_by);

  const petsc::Vector expected = combination(increment / 2, now_.direction, increment / 2, next.direction);
  const double miss = petsc::norm(combination(1, step, -1, expected));
  const double bend = increment * petsc::norm(combination(1, next.direction, -1, now_.direction));
  if (miss <= 0.25 * length + noise && bend <= 0.7 * length + noise) return false;

  // Yielding and contact put kinks into the path, which only a short step may cross.
  const bool has_kinks = model_.problem().plastic() || !model_.problem().contacts.empty();
  const bool is_short = increment <= std::max(0.02 * now_.factor, 1e6 * least_increment_);
  const double longer = increment * std::max(petsc::norm(now_.direction), petsc::norm(next.direction));
  return !has_kinks || !is_short || length > 1.5 * longer + noise;
}

LoadPath::Outcome LoadPath::try_step(double factor) {
  State next{factor, contact_.predict(now_.q, now_.direction, now_.factor, factor), {}};
  if (equations_.linear()) {
    next.direction = petsc::copy_of(now_.direction);
    accept(std::move(next));
    return Outcome::accepted;
  }

  const auto leaps = [&] {
    return model_.contacts().may_pass_through(displacement(), now_.factor, equations_.displacement(next.q, factor),
                                              factor);
  };
  if (leaps()) return Outcome::jumped;
  std::optional<Equilibrium::Failure> failure = contact_.solve(next.q, factor);
  if (failure && failure->linear.empty() && model_.problem().plastic() && !turns_.empty()) {
    // Where the load turns back, the soft tangent of yielding leads far astray.
    check(VecCopy(now_.q, next.q));
    if (!equations_.solve(next.q, factor, Update::frozen)) failure = contact_.solve(next.q, factor);
  }
  if (failure) {
    trouble_ = failure->linear.empty() ? failure->newton : failure->linear;
    return failure->linear.empty() ? Outcome::no_convergence : Outcome::solver_failed;
  }
  if (leaps()) return Outcome::jumped;
  const petsc::Vector softer = petsc::copy_of(next.q);
  next.give = contact_.stiffen(next.q, factor, factor == goal_);
  next.stiffened_by = petsc::norm(combination(1, next.q, -1, softer));

  TangentSolver::Answer answer = equations_.direction(next.q, factor);
  trouble_ = answer.failure;
  if (!answer.x) return answer.failure.empty() ? Outcome::unstable : Outcome::solver_failed;
  next.direction = std::move(answer.x);
  next.stability = equations_.stability();
  if (next.stability == Stability::unstable) return Outcome::unstable;

  // Without a proof, an eigenvalue that has crossed zero is found only while it is still near.
  const bool hasty = next.stability == Stability::unproven &&
                     factor - now_.factor > std::max(0.25 * now_.factor, 1e6 * least_increment_);
  if (hasty || strays(next)) return Outcome::jumped;
  accept(std::move(next));
  return Outcome::accepted;
}

void LoadPath::accept(State next) {
  const petsc::Vector before = displacement();
  now_ = std::move(next);
  const petsc::Vector u = displacement();

  // In equilibrium the loads and the reactions together equal the internal force.
  supplied_ = equations_.out_of_balance(now_.q, now_.factor, Update::commit);
  check(VecScale(supplied_, -1));
  petsc::Vector driving = petsc::copy_of(supplied_);
  model_.add_force(petsc::Read(u).data(), {now_.factor}, petsc::Write(driving).data(), model::applied_loads);
  work_ += petsc::dot(combination(0.5, driving_, 0.5, driving), combination(1, u, -1, before));
  driving_ = std::move(driving);

  if (!checked_ || now_.stability == Stability::stable) return;
  checked_ = false;
  if (now_.stability == Stability::unchecked)
    model_.warn()("stability is not checked with an iterative solver, so buckling would go unseen");
  else
    model_.warn()(
        fmt::format("from load factor {:.4g} on, stability is checked only in part: a follower load or friction "
                    "makes the tangent unsymmetric, and a flutter would go unseen",
                    now_.factor));
}

void LoadPath::give_up(Outcome outcome) {
  if (outcome == Outcome::solver_failed && equations_.stability() == Stability::unstable)
    outcome = Outcome::unstable;
  if (outcome == Outcome::solver_failed)
    throw solution_error("beyond load factor {:.6g}, {}; choose other -ksp_*, -pc_* and -mat_* options, or none",
                         now_.factor, trouble_);
  if (outcome == Outcome::unstable)
    throw solution_error(
        "the structure loses its stability at load factor {:.6g}, at a limit point or a bifurcation (buckling); "
        "follow it further with 'splinedyn run', or give it an imperfection",
        now_.factor);

  if (const auto name = model_.contacts().jumping(now_.factor, std::min(1.0, now_.factor + 3 * increment_)))
    throw solution_error(
        "-contact_{}_path jumps at load factor {:.4g}, which static cannot follow; give it a ramp", *name,
        now_.factor);

  if (now_.give.share > 0.1)
    throw solution_error(
        "contact jams at load factor {:.6g}: an obstacle presses on a support or on another obstacle, or the mesh "
        "is too coarse to give way to it",
        now_.factor);
  // Towards a limit point the structure gets ever softer.
  const bool softened = now_.factor * petsc::norm(now_.direction) > 3 * petsc::norm(now_.q);
  if (softened || (outcome == Outcome::jumped && now_.factor > 0))
    throw solution_error(
        "no equilibrium lies near the path beyond load factor {:.6g}: this is a limit point, where the structure "
        "snaps through, buckles or collapses; follow it further with 'splinedyn run', or prescribe a displacement",
        now_.factor);
  throw solution_error(
      "the nonlinear solver fails beyond load factor {:.6g} ({}), though the structure has not grown soft; check "
      "any -snes_* options, or follow it further with 'splinedyn run'",
      now_.factor, trouble_.empty() ? "it leaves the path" : trouble_);
}

/// The goal, or a turn of a path before it.
double LoadPath::next_stop() const {
  constexpr double same = 1e-6;
  const auto turn = std::upper_bound(turns_.begin(), turns_.end(), now_.factor + same);
  return turn != turns_.end() && *turn < goal_ - same ? *turn : goal_;
}

/// A solver of the user's choice may need a positive matrix, and give up within PETSc where the structure buckles.
LoadPath::Outcome LoadPath::try_step_safely(double factor) {
  try {
    return try_step(factor);
  } catch (const Error& error) {
    if (!std::string_view(error.what()).starts_with("PETSc") || equations_.stability() != Stability::unstable)
      throw;
    throw solution_error(
        "the structure loses its stability between load factors {:.6g} and {:.6g}, where the linear solver stops; "
        "the default solver locates that point",
        now_.factor, factor);
  }
}

void LoadPath::follow_path(double goal) {
  const double start = now_.factor;
  goal_ = goal;
  int solver_failures = 0;
  while (now_.factor < goal) {
    // The rest is not left as a sliver.
    const double stop = next_stop();
    const double rest = stop - now_.factor;
    const double increment = increment_ > rest / 1.01 ? rest : increment_;
    const double stiffening = model_.contacts().stiffening();
    const Outcome outcome = try_step_safely(increment == rest ? stop : now_.factor + increment);
    ++attempts_;
    if (outcome == Outcome::accepted) {
      increment_ = std::max(increment_, 1.5 * increment);
      observer_.progress(now_.factor);
      continue;
    }

    // The next try starts from the last equilibrium, which has the penalty from before.
    model_.contacts().stiffen(std::min(stiffening, model_.contacts().stiffening()));
    increment_ = increment / (outcome == Outcome::no_convergence ? 3 : 2);
    solver_failures += outcome == Outcome::solver_failed ? 1 : 0;
    const bool crawling = attempts_ > 5000 + 20 * (settings_.steps + std::ssize(turns_)) || solver_failures > 12;
    const bool located = increment_ < limit_accuracy * now_.factor &&
                         model_.contacts().travel(now_.factor, now_.factor + increment_) <= 1e-3 * stroke_;
    if (increment_ >= least_increment_ && !located && !crawling) continue;
    if (now_.factor > start) report(true);
    warn_of_doubts();
    give_up(crawling && outcome != Outcome::solver_failed ? Outcome::no_convergence : outcome);
  }
}

void LoadPath::report(bool with_frame) {
  const petsc::Vector u = displacement();
  Energy energy = stored_energy(model_, u, now_.factor);
  energy.external_work = work_;

  // The steps are too long to sum the work of an obstacle that slides. In equilibrium, all work is stored or lost.
  if (stroke_ > 0) energy.external_work = energy.total();

  Record row{{"load_factor", now_.factor}};
  energy.record(model_.problem(), false, row);
  model_.probes().record(u, row);
  if (!model_.problem().weak()) model_.reactions().record(supplied_, row);
  model_.contacts().record_forces(row);
  if (settings_.on_row) settings_.on_row(row);

  softness_ = std::max(softness_, now_.give.share);
  model_.plastic_watch().note_strains(model_.material(), u);
  if (with_frame && observer_.frames > 0)
    observer_.frame({now_.factor, {{"displacement", u}}, &model_.material()});
}

void LoadPath::warn_of_doubts() {
  model_.plastic_watch().warn_of_strains();
  if (softness_ > 10 * contact_accuracy)
    model_.warn()(
        fmt::format("a penetration of up to {:.3g} falsifies the contact by about {:.2g} %; an obstacle may be "
                    "pressing on a support, or the mesh is too coarse for it",
                    model_.contacts().largest_penetration(), 100 * std::min(softness_, 1.0)));
}

void LoadPath::run() {
  accept({0, equations_.make_coordinates(), {}});
  report(true);
  start();
  for (long step = 1; step <= settings_.steps; ++step) {
    follow_path(static_cast<double>(step) / settings_.steps);
    report(step * observer_.frames / settings_.steps > (step - 1) * observer_.frames / settings_.steps);
  }
  warn_of_doubts();
}

}  // namespace splinedyn::solvers
