#include "solvers/statics/load_path.hpp"

#include "solvers/statics/landing.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;
using petsc::combination;

/// A limit is located to this share of the load that has been reached.
constexpr double limit_accuracy = 1e-4;

/// Load factors that differ by less are one stop.
constexpr double same_stop = 1e-6;

/// After so many, a structure that is adrift sinks to its rest instead.
constexpr int tries_to_land = 2;

/// Where a load turns back, friction does so at once. A long step would miss its work.
constexpr double step_after_a_turn = 1e-3;

}  // namespace

LoadPath::LoadPath(model::DiscreteModel& model, StaticsSettings settings, SNES newton, Observer observer)
    : Path(model, std::move(settings), newton, std::move(observer)),
      turns_(clock().is_load_factor() ? model.contacts().turns() : clock().turns()) {}

void LoadPath::start() {
  // An obstacle that touches from the start belongs in the first tangent.
  if (!model_.problem().contacts.empty()) equations_.assemble_tangent(now_.q, 1e-9);
  now_.direction = equations_.floats() ? equations_.make_coordinates() : equations_.first_direction();
  checked_ = can_buckle();

  // A thin film leaves its linear range at a minute share of the load, so that is measured in the displacement.
  const double speed = petsc::largest_entry(now_.direction);
  const double size = model_.problem().surface.size;
  least_increment_ = 1e-9 * std::min(1.0, size / speed);
  if (checked_) increment_ = std::min(1.0, size / speed);
}

/// Whether the structure rests on obstacles, and none presses on it. Then it has no direction.
bool LoadPath::is_adrift() {
  return equations_.floats() && (now_.factor == 0 || model_.contacts().pressing(displacement(), now_.factor) <=
                                                         100 * equations_.force_noise());
}

/// Newton's method may land on another branch. On this one, a step follows the directions at its two ends.
bool LoadPath::strays(const State& next) {
  if (equations_.linear() || is_adrift()) return false;
  const double increment = next.factor - now_.factor;
  const petsc::Vector step = combination(1, next.q, -1, now_.q);
  const double length = petsc::norm(step);
  const double noise = 1e-6 * petsc::norm(next.q) + 1e-12 * model_.problem().surface.size + 1e-6 * stroke_ +
                       2 * (now_.give.distance + next.give.distance + next.stiffened_by);

  const petsc::Vector expected = combination(increment / 2, now_.direction, increment / 2, next.direction);
  const double miss = petsc::norm(combination(1, step, -1, expected));
  const double bend = increment * petsc::norm(combination(1, next.direction, -1, now_.direction));
  if (miss <= 0.25 * length + noise && bend <= 0.7 * length + noise) return false;

  // Yielding, contact and amplitudes put kinks into the path, which only a short step may cross.
  const bool may_kink = has_kinks() || !clock().is_load_factor();
  const bool is_short = increment <= std::max(0.02 * now_.factor, 1e6 * least_increment_);
  const double longer = increment * std::max(petsc::norm(now_.direction), petsc::norm(next.direction));
  return !may_kink || !is_short || length > 1.5 * longer + noise;
}

LoadPath::Outcome LoadPath::try_step(double factor) {
  State next{factor, contact_.predict(now_.q, now_.direction, now_.factor, factor), {}};
  if (equations_.proportional()) {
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

  using Course = Equilibrium::Course;
  TangentSolver::Answer answer =
      equations_.direction(next.q, factor, clock().is_load_factor() ? Course::leaving : Course::arriving);
  trouble_ = answer.failure;
  if (!answer.x) return answer.failure.empty() ? Outcome::unstable : Outcome::solver_failed;
  next.direction = std::move(answer.x);
  next.stability = equations_.stability();
  if (next.stability == Stability::unstable) return Outcome::unstable;

  // Without a proof, an eigenvalue that has crossed zero is found only while it is still near.
  const bool hasty = next.stability == Stability::unproven && !is_adrift() &&
                     factor - now_.factor > std::max(0.25 * now_.factor, 1e6 * least_increment_);
  if (hasty || strays(next)) return Outcome::jumped;
  accept(std::move(next));
  set_out();
  return Outcome::accepted;
}

bool LoadPath::is_at_turn() const {
  return std::ranges::any_of(turns_, [&](double turn) { return std::abs(turn - now_.factor) <= same_stop; });
}

/// An amplitude may leave in another direction than it has arrived in. Where it turns, a plastic material unloads.
/// One that feels the rate answers any change elastically at first.
void LoadPath::set_out() {
  if (is_adrift()) return check(VecSet(now_.direction, 0.0));
  if (clock().is_load_factor() || now_.factor == 1) return;

  if ((is_at_turn() && model_.problem().plastic()) || model_.problem().has_rate())
    equations_.assemble_tangent(now_.q, now_.factor, Update::frozen);
  if (TangentSolver::Answer answer = equations_.direction(now_.q, now_.factor); answer.x)
    now_.direction = std::move(answer.x);
}

void LoadPath::accept(State next) {
  now_ = std::move(next);
  commit(now_.q, now_.factor);

  if (!checked_ || now_.stability == Stability::stable) return;
  checked_ = false;
  if (now_.stability == Stability::unchecked)
    warn_of_unchecked_stability();
  else if (equations_.floats())
    model_.warn()(
        fmt::format("from {} on, the structure is not shown to be stable: it may slide or tip on its obstacles, "
                    "or buckle; supports against its rigid motions let that be checked",
                    name_of(now_.factor)));
  else
    model_.warn()(
        fmt::format("from {} on, stability is checked only in part: a follower load, friction or a finite strain "
                    "makes the tangent unsymmetric, and a flutter would go unseen",
                    name_of(now_.factor)));
}

void LoadPath::give_up(Outcome outcome) {
  const std::string here = name_of(now_.factor);
  if (outcome == Outcome::solver_failed && equations_.stability() == Stability::unstable)
    outcome = Outcome::unstable;
  if (outcome == Outcome::solver_failed)
    throw solution_error("beyond {}, {}; choose other -ksp_*, -pc_* and -mat_* options, or none", here, trouble_);
  if (equations_.floats() && now_.give.share <= 0.1)
    throw solution_error(
        "beyond {} no stable equilibrium is found: the structure is unsupported but for its obstacles, and may "
        "fall, tip, slide or buckle; add supports with -bc_*, or follow it with 'splinedyn run'",
        here);
  if (outcome == Outcome::unstable)
    throw solution_error(
        "the structure loses its stability at {}, at a limit point or a bifurcation (buckling); "
        "follow it further with -static_path arc_length or 'splinedyn run', or give it an imperfection",
        here);

  if (const auto name = model_.contacts().jumping(now_.factor, std::min(1.0, now_.factor + 3 * increment_)))
    throw solution_error("-contact_{}_path jumps at {}, which static cannot follow; give it a ramp", *name,
                         name_of(now_.factor, 4));
  if (now_.give.share > 0.1)
    throw solution_error(
        "contact jams at {}: an obstacle presses on a support or on another obstacle, or the mesh "
        "is too coarse to give way to it",
        here);

  // Towards a limit point the structure gets ever softer.
  const bool softened = now_.factor * petsc::norm(now_.direction) > 3 * petsc::norm(now_.q);
  if (softened || (outcome == Outcome::jumped && now_.factor > 0))
    throw solution_error(
        "no equilibrium lies near the path beyond {}: this is a limit point or a bifurcation, where the structure "
        "snaps through, buckles or collapses; follow it further with -static_path arc_length or 'splinedyn run', "
        "or prescribe a displacement",
        here);
  throw solution_error(
      "the nonlinear solver fails beyond {} ({}), though the structure has not grown soft; {}check "
      "any -snes_* options, or follow it further with 'splinedyn run'",
      here, trouble_.empty() ? "it leaves the path" : trouble_,
      model_.problem().plastic() ? "a section may yield all at once, or else " : "");
}

/// The goal, or a turn of a path before it.
double LoadPath::next_stop() const {
  const auto turn = std::upper_bound(turns_.begin(), turns_.end(), now_.factor + same_stop);
  return turn != turns_.end() && *turn < goal_ - same_stop ? *turn : goal_;
}

/// A solver of the user's choice may need a positive matrix, and give up within PETSc where the structure buckles.
LoadPath::Outcome LoadPath::try_step_safely(double factor) {
  try {
    return try_step(factor);
  } catch (const Error& error) {
    if (!std::string_view(error.what()).starts_with("PETSc") || equations_.stability() != Stability::unstable)
      throw;
    throw solution_error(
        "the structure loses its stability between {} and {:.6g}, where the linear solver stops; the default "
        "solver locates that point",
        name_of(now_.factor), clock().time(factor));
  }
}

/// The stages of a fall cannot be taken back, so this is the last try.
LoadPath::Outcome LoadPath::try_landing(double factor) {
  const Landing landing = sink_to_rest(model_, equations_, now_.q, now_.factor, factor);
  if (landing == Landing::stuck) return Outcome::no_convergence;
  if (landing == Landing::at_rest) {
    commit(now_.q, factor);
    if (try_step(factor) == Outcome::accepted) return Outcome::accepted;
  }
  give_up(Outcome::no_convergence);
}

void LoadPath::follow_path(double goal) {
  const double start = now_.factor;
  goal_ = goal;
  int solver_failures = 0, failures_adrift = 0;
  while (now_.factor < goal) {
    // The rest is not left as a sliver.
    const double stop = next_stop();
    const double rest = stop - now_.factor;
    const double increment = increment_ > rest / 1.01 ? rest : increment_;
    const double stiffening = model_.contacts().stiffening();
    const double factor = increment == rest ? stop : now_.factor + increment;
    const Outcome outcome = failures_adrift >= tries_to_land ? try_landing(factor) : try_step_safely(factor);
    ++attempts_;
    if (outcome == Outcome::accepted) {
      increment_ = is_at_turn() && has_friction(model_.problem()) ? step_after_a_turn
                                                                  : std::max(increment_, 1.5 * increment);
      failures_adrift = 0;
      observer_.progress(now_.factor);
      continue;
    }

    // The next try starts from the last equilibrium, which has the penalty from before.
    model_.contacts().stiffen(std::min(stiffening, model_.contacts().stiffening()));
    increment_ = increment / (outcome == Outcome::no_convergence ? 3 : 2);
    solver_failures += outcome == Outcome::solver_failed ? 1 : 0;
    failures_adrift += is_adrift() && outcome != Outcome::solver_failed ? 1 : 0;
    const bool crawling = attempts_ > 5000 + 20 * (settings_.steps + std::ssize(turns_)) || solver_failures > 12;
    const bool located = increment_ < limit_accuracy * now_.factor &&
                         model_.contacts().travel(now_.factor, now_.factor + increment_) <= 1e-3 * stroke_;
    if (increment_ >= least_increment_ && !located && !crawling) continue;
    if (now_.factor > start) report_now(true);
    warn_of_doubts();
    give_up(crawling && outcome != Outcome::solver_failed ? Outcome::no_convergence : outcome);
  }
}

void LoadPath::report_now(bool with_frame) {
  report(with_frame ? std::optional(time()) : std::nullopt, now_.give.share);
}

void LoadPath::run() {
  // What acts from the start is applied before the first row.
  const double end = clock().time(1);
  const bool is_preloaded = clock().position(0) > 0;
  accept({0, equations_.make_coordinates(), {}});
  if (!is_preloaded) report_now(true);
  start();
  if (is_preloaded) {
    follow_path(clock().position(0));
    report_now(true);
  }

  for (long step = 1; step <= settings_.steps; ++step) {
    follow_path(step == settings_.steps ? 1 : clock().position(end * static_cast<double>(step) / settings_.steps));
    report_now(step * observer_.frames / settings_.steps > (step - 1) * observer_.frames / settings_.steps);
  }
  warn_of_doubts();
}

}  // namespace splinedyn::solvers
