#include "solvers/statics/arc_path.hpp"

#include <algorithm>

#include "core/bisection.hpp"

namespace splinedyn::solvers {
namespace {

constexpr double longest_arc = 0.25;
constexpr double shortest_arc = 1e-7;

/// In radians: what the path is meant to turn by in a step, and what it may.
constexpr double aimed_bend = 0.1;
constexpr double sharpest_bend = 0.25;

/// Only so short a step may cross a kink of yielding or contact, or a bifurcation. A slight imperfection has a
/// sharp bend in the place of that, and a longer step would leave it for another branch.
constexpr double arc_over_a_kink = 5e-3;
constexpr double arc_over_a_branching = 5e-4;

/// In sizes of the model. A path that has not come back to its load by then never will.
constexpr double furthest_displacement = 3;

/// How closely the last point meets -static_max_displacement.
constexpr double end_accuracy = 1e-4;

/// The frames are spread as if the path had so many points.
constexpr int usual_points = 60;

}  // namespace

ArcPath::ArcPath(model::DiscreteModel& model, StaticsSettings settings, SNES newton, Observer observer)
    : Path(model, std::move(settings), newton, std::move(observer)) {}

double ArcPath::product(const Pair& a, const Pair& b) const {
  return petsc::dot(a.q, b.q) / (size_of_q_ * size_of_q_) +
         a.factor * b.factor / (size_of_factor_ * size_of_factor_);
}

double ArcPath::angle_between(const Pair& a, const Pair& b) const {
  return std::acos(std::clamp(product(a, b) / (length_of(a) * length_of(b)), -1.0, 1.0));
}

ArcPath::Pair ArcPath::chord_to(const Pair& point) const {
  return {petsc::combination(1, point.q, -1, now_.at.q), point.factor - now_.at.factor};
}

void ArcPath::start() {
  if (!model_.problem().contacts.empty()) equations_.assemble_tangent(now_.at.q, 1e-9);
  now_.heading = {equations_.first_direction(), 1};
  checked_ = can_buckle();

  const double size = model_.problem().surface.size;
  const double reach = std::min(0.02 * size, 0.1 * settings_.max_displacement.value_or(size));
  size_of_factor_ = std::min(1.0 / settings_.steps, reach / petsc::largest_entry(now_.heading.q));
  size_of_q_ = std::max({petsc::norm(now_.heading.q), stroke_, 1e-30 * size}) * size_of_factor_;
  length_ = length_of(now_.heading) * size_of_factor_;
}

bool ArcPath::correct(State& state, bool at_fixed_load) {
  constexpr int most_iterations = 16;
  Pair& at = state.at;
  double miss = std::numeric_limits<double>::infinity();
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    equations_.assemble_tangent(at.q, at.factor);
    TangentSolver::Answer back = equations_.correction(at.q, at.factor);
    TangentSolver::Answer rate = back.x ? equations_.direction(at.q, at.factor) : TangentSolver::Answer{};
    trouble_ = back.x ? rate.failure : back.failure;
    if (model_.plastic_watch().has_failed() || !rate.x) return false;

    state.heading = {std::move(rate.x), 1};
    const Pair unbalanced{std::move(back.x), 0};
    const double rise =
        at_fixed_load ? 0 : product(now_.heading, unbalanced) / product(now_.heading, state.heading);
    const Pair step{petsc::combination(rise, state.heading.q, -1, unbalanced.q), rise};
    petsc::check(VecAXPY(at.q, 1, step.q));
    at.factor += rise;

    // On a fine mesh, round-off can keep it from the last digits.
    const double last_miss = std::exchange(miss, length_of(step));
    if (miss <= 1e-7 || (miss <= 1e-5 && miss > 0.5 * last_miss)) return true;
    if (!(miss < 10 * std::max(length_, longest_arc))) return false;
  }
  return false;
}

/// A step that would pass the full load ends there.
std::optional<ArcPath::State> ArcPath::step_by(double length) {
  const auto predicted = [&](double rise) {
    return State{
        {petsc::combination(rise * now_.heading.factor, now_.heading.q, 1, now_.at.q), now_.at.factor + rise}, {}};
  };
  const double rise = length / length_of(now_.heading) * now_.heading.factor;
  const double rest = 1 - now_.at.factor;

  State next = predicted(std::min(rise, rest));
  if (rise < rest && !correct(next, false)) return std::nullopt;
  if (rise >= rest || next.at.factor > 1 - 1e-9) {
    if (rise < rest) {
      const double share = rest / (next.at.factor - now_.at.factor);
      next.at.q = petsc::combination(share, next.at.q, 1 - share, now_.at.q);
    }
    next.at.factor = 1;
    if (!correct(next, true)) return std::nullopt;
  }

  if (leaps_to(next.at)) return std::nullopt;

  if (product(next.heading, chord_to(next.at)) < 0) {
    petsc::check(VecScale(next.heading.q, -1));
    next.heading.factor = -1;
  }
  next.unstable_modes = equations_.unstable_modes();
  return next;
}

/// Where contact closes, the path may turn so sharply that it misses the plane of the next step. A little more
/// load gets past that.
std::optional<ArcPath::State> ArcPath::step_over_contact() {
  const double rise = std::min(1 - now_.at.factor, 0.2 * arc_over_a_kink * size_of_factor_);
  State next{{petsc::combination(rise, now_.heading.q, 1, now_.at.q), now_.at.factor + rise}, {}};
  if (contact_.solve(next.at.q, next.at.factor) || leaps_to(next.at)) return std::nullopt;

  next.heading = {equations_.direction(next.at.q, next.at.factor).x, 1};
  if (!next.heading.q) return std::nullopt;
  next.unstable_modes = equations_.unstable_modes();
  const double expected = rise * std::max(length_of(now_.heading), length_of(next.heading));
  if (next.unstable_modes != now_.unstable_modes || length_of(chord_to(next.at)) > 2 * expected)
    return std::nullopt;
  return next;
}

bool ArcPath::leaps_to(const Pair& point) {
  return model_.contacts().may_pass_through(displacement(), now_.at.factor,
                                            equations_.displacement(point.q, point.factor), point.factor);
}

double ArcPath::bend_to(const State& next) const {
  const Pair chord = chord_to(next.at);
  return angle_between(now_.heading, chord) + angle_between(chord, next.heading);
}

/// From the cubic that has the load factors and their slopes at the two ends.
std::optional<ArcPath::Limit> ArcPath::limit_before(const State& next) const {
  if (next.heading.factor == now_.heading.factor) return std::nullopt;
  const Pair chord = chord_to(next.at);
  const double first = now_.heading.factor * length_of(chord) / length_of(now_.heading);
  const double last = next.heading.factor * length_of(chord) / length_of(next.heading);
  const double square = 3 * chord.factor - 2 * first - last;
  const double cube = first + last - 2 * chord.factor;

  const double s = zero_between([&](double t) { return first + t * (2 * square + 3 * t * cube); }, 0, 1);
  return Limit{s, now_.at.factor + s * (first + s * (square + s * cube))};
}

/// Whether the structure loses its stability in more ways than a limit point explains.
bool ArcPath::branches_before(const State& next) const {
  return now_.unstable_modes == 0 && next.unstable_modes > (next.heading.factor == now_.heading.factor ? 0 : 1);
}

/// Of the step that would end at -static_max_displacement, or 1 if this one does not pass that.
double ArcPath::share_within_reach(const State& next) const {
  if (!settings_.max_displacement) return 1;
  const double before = petsc::largest_entry(displacement());
  const double after = petsc::largest_entry(equations_.displacement(next.at.q, next.at.factor));
  const double reach = *settings_.max_displacement;
  return after > (1 + end_accuracy) * reach ? (reach - before) / (after - before) : 1;
}

/// The first step sets the scales, which shrink with it.
void ArcPath::shorten(double share) {
  if (points_ == 0) {
    size_of_q_ *= share;
    size_of_factor_ *= share;
  } else {
    length_ *= share;
  }
  if (length_ >= shortest_arc && size_of_factor_ > 1e-30) return;
  if (!trouble_.empty()) stop(trouble_ + "; choose other -ksp_*, -pc_* and -mat_* options, or none");
  stop(
      "no equilibrium lies ahead, as where many branches meet, where contact snaps, or where the mesh has folded; "
      "follow it with 'splinedyn run'");
}

void ArcPath::advance() {
  bool has_aimed = false, has_pushed = false;
  for (;;) {
    std::optional<State> next = step_by(length_);
    const bool is_stuck = !next && points_ > 0 && length_ <= arc_over_a_kink && now_.heading.factor > 0;
    if (is_stuck && !model_.problem().contacts.empty() && !std::exchange(has_pushed, true)) {
      if (std::optional<State> beyond = step_over_contact()) {
        accept(std::move(*beyond));
        length_ = arc_over_a_kink;
        return report_now(false);
      }
    }
    if (!next) {
      shorten(1.0 / 3);
      continue;
    }

    const double bend = bend_to(*next);
    const bool at_kink = has_kinks() && (points_ > 0 ? length_ <= arc_over_a_kink : size_of_factor_ <= 1e-4) &&
                         length_of(chord_to(next->at)) < 20 * length_;
    if ((bend > sharpest_bend && !at_kink) || (branches_before(*next) && length_ > arc_over_a_branching)) {
      shorten(0.5);
      continue;
    }

    if (const double share = share_within_reach(*next); share < 1 && share * length_ > 10 * shortest_arc) {
      shorten(share);
      continue;
    }

    // A row lies near each limit point.
    const std::optional<Limit> limit = limit_before(*next);
    const bool passes_load = limit && limit->factor > 1;
    const bool misses_limit =
        limit && std::abs(limit->share - 0.5) < 0.45 && !at_kink && !std::exchange(has_aimed, true);
    if (passes_load || misses_limit) {
      shorten(passes_load ? 0.9 * limit->share : limit->share);
      continue;
    }

    if (limit) note_limit(limit->factor);
    accept(std::move(*next));
    report_now(limit || points_ % std::max(1, usual_points / std::max(1, observer_.frames)) == 0);

    const double growth = at_kink ? 2 : std::clamp(aimed_bend / bend, 0.5, 2.0);
    length_ = std::min({growth * length_, longest_arc, length_of(now_.heading) / settings_.steps});
    if (has_kinks()) length_ = std::max(length_, arc_over_a_kink);
    return;
  }
}

/// On a plateau, round-off makes a maximum and a minimum of the same height.
void ArcPath::note_limit(double factor) {
  if (!limits_.empty() && std::abs(factor - limits_.back()) < 1e-6 * size_of_factor_)
    limits_.pop_back();
  else
    limits_.push_back(factor);
}

void ArcPath::accept(State next) {
  if (branches_before(next) && !std::exchange(has_branched_, true))
    model_.warn()(
        fmt::format("the path passes a bifurcation at {}, and stays on a branch that is unstable; an imperfection "
                    "leads to the one that the structure takes",
                    name_of(next.at.factor)));
  if (!next.unstable_modes && checked_) warn_of_unchecked_stability();
  checked_ = checked_ && next.unstable_modes == 0;

  now_ = std::move(next);
  now_.softness = contact_.stiffen(now_.at.q, now_.at.factor, true).share;
  commit(now_.at.q, now_.at.factor);
  ++points_;
  size_of_q_ = std::max(size_of_q_, petsc::norm(now_.at.q));
  size_of_factor_ = std::max(size_of_factor_, std::abs(now_.at.factor));
  observer_.progress(std::min(1.0, size_of_factor_));
}

void ArcPath::report_now(bool with_frame) {
  const double modes = now_.unstable_modes ? *now_.unstable_modes : std::nan("");
  if (with_frame) framed_ = points_;
  report(with_frame ? std::optional<double>(points_) : std::nullopt, now_.softness, {{"unstable_modes", modes}});
}

void ArcPath::stop(const std::string& reason) {
  if (framed_ != points_) write_frame(points_);
  warn_of_doubts();
  throw solution_error("the path ends at {}, short of the full load: {}", name_of(now_.at.factor), reason);
}

bool ArcPath::is_at_end() {
  const double furthest = petsc::largest_entry(displacement());
  if (now_.at.factor == 1 ||
      (settings_.max_displacement && furthest >= (1 - end_accuracy) * *settings_.max_displacement))
    return true;

  if (const std::optional<std::string> fold = model_.plastic_watch().fold()) stop(*fold);
  if (furthest > furthest_displacement * model_.problem().surface.size && !settings_.max_displacement)
    stop("the structure has moved by several times its size; -static_max_displacement sets an end");
  if (now_.heading.factor < 0 && petsc::norm(now_.heading.q) < 1e-6 * size_of_q_ / size_of_factor_)
    stop("the load has let go of the structure, which would snap away from it; follow that with 'splinedyn run'");
  if (points_ >= settings_.max_points)
    stop(fmt::format("it has as many points as -static_max_points allows{}",
                     settings_.max_displacement ? "" : "; -static_max_displacement sets an end"));
  return false;
}

void ArcPath::run() {
  now_.at.q = equations_.make_coordinates();
  commit(now_.at.q, 0);
  report_now(true);
  start();

  while (!is_at_end()) advance();
  if (framed_ != points_) write_frame(points_);
  if (now_.at.factor == 1 && now_.unstable_modes > 0)
    model_.warn()("the equilibrium at the full load is unstable");
  warn_of_doubts();
}

}  // namespace splinedyn::solvers
