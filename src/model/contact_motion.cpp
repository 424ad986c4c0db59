// How far and how fast the obstacles move against the surface, so that no step carries one through it.
#include "model/contacts.hpp"

#include "core/mpi.hpp"
#include "model/outline.hpp"

namespace splinedyn::model {
namespace {

/// In a step, a point may close in on an obstacle by this share of its radius, and of an element.
constexpr double approach_share = 0.01;

/// A very light obstacle stays soft beyond this, and does not shorten the step further.
constexpr double most_hardening = 400;

/// The part of a motion that can change the gap.
double closing(const physics::Obstacle& obstacle, const Point& motion) {
  return obstacle.shape == Contact::Type::plane ? std::abs(dot(motion, obstacle.direction))
                                                : norm(obstacle.radial(motion));
}

/// The highest speed at which an obstacle closes in. A jump in its path counts as a fraction of a step.
double path_speed(const Contact& contact, const physics::Obstacle& obstacle, double end, double dt) {
  std::vector<std::pair<Outline, Point>> parts;
  if (contact.displacement) {
    const Amplitude steady{[](double time) { return time; }};
    parts.emplace_back(Outline(contact.amplitude.at ? contact.amplitude : steady, end, dt), *contact.displacement);
  }
  for (std::size_t c = 0; c < contact.path.size(); ++c) {
    Point axis{};
    axis[static_cast<int>(c)] = 1;
    parts.emplace_back(Outline(contact.path[c], end, dt), axis);
  }

  const double moment = std::min(dt, end) / 50;
  double speed = 0;
  for (const auto& part : parts) {
    for (const double time : part.first.times()) {
      Point motion{};
      for (const auto& [outline, direction] : parts)
        motion = motion + (outline(time + moment) - outline(time)) * direction;
      speed = std::max(speed, closing(obstacle, motion) / moment);
    }
  }
  return speed;
}

}  // namespace

double Contacts::travel(double factor, double next_factor) const {
  double furthest = 0;
  for (const Item& item : items_) {
    const auto distance = [&](double at) { return norm(offset(item, at) - offset(item, factor)); };
    furthest = std::max(furthest, distance(next_factor));
    for (const double turn : item.turns)
      if (turn > factor && turn < next_factor) furthest = std::max(furthest, distance(turn));
  }
  return furthest;
}

std::vector<double> Contacts::turns() const {
  std::vector<double> all;
  for (const Item& item : items_) all.insert(all.end(), item.turns.begin(), item.turns.end());
  std::sort(all.begin(), all.end());
  return all;
}

std::optional<std::string> Contacts::jumping(double factor, double next_factor) const {
  const double earlier = std::max(0.0, 2 * factor - next_factor);
  for (const Item& item : items_) {
    const Contact& contact = *item.contact;
    const double before = norm(offset(item, factor) - offset(item, earlier));
    const double after = norm(offset(item, next_factor) - offset(item, factor));
    if (after > 100 * before + 1e-3 * element_size()) return contact.name;
  }
  return std::nullopt;
}

bool Contacts::may_pass_through(Vec u, double factor, Vec next, double next_factor) {
  const petsc::Vector step = petsc::copy_of(next);
  petsc::check(VecAXPY(step, -1, u));
  const double motion = items_.empty() ? 0 : terms::largest_motion(model_.space()) * petsc::largest_entry(step);

  place(factor);
  for (Item& item : items_) {
    const Contact& contact = *item.contact;
    if (item.obstacle.shape == Contact::Type::plane && contact.path.empty()) continue;

    // Where a path turns back within the step, its end alone would not show how far it has gone.
    constexpr int parts = 32;
    const auto after = [&](int k) { return offset(item, factor + (next_factor - factor) * k / parts); };
    double travel = 0;
    for (int k = 0; k < parts; ++k) travel += closing(item.obstacle, after(k + 1) - after(k));
    const double detour = travel - closing(item.obstacle, after(parts) - after(0));

    const double clearance = -mpi::max(model_.comm(), -item.term->clearance(petsc::Read(u).data()));
    const double risk = travel + motion - std::max(clearance, 0.0);
    if (item.obstacle.radius > 0 && risk > 0.5 * item.obstacle.radius) return true;
    if (risk > 0 && detour > 0.5 * travel && next_factor - factor > 1e-3) return true;
  }
  return false;
}

/// What gravity gives an obstacle with a mass until it arrives, or until the end.
double Contacts::speed_of_fall(Item& item, Vec u, double end) {
  if (!item.flight) return 0;
  constexpr int samples = 100;
  double pull = 0;
  for (int k = 0; k <= samples; ++k) pull = std::max(pull, closing(item.obstacle, gravity(end * k / samples)));
  if (pull == 0) return 0;

  place(0);
  const double height = -mpi::max(model_.comm(), -item.term->clearance(petsc::Read(u).data()));
  return std::min(pull * end, std::sqrt(2 * pull * std::max(height, 0.0)));
}

double Contacts::impact_step(Vec u, Vec velocity, double end, double dt) {
  if (items_.empty()) return std::numeric_limits<double>::infinity();
  const space::Space& space = model_.space();
  const double element = element_size();
  const petsc::Read v(velocity);

  // The velocity is near its coefficients times the weight of the trial functions. Round-off must not turn a slide
  // along an obstacle into an approach.
  const double negligible = 1e-6 * petsc::largest_entry(velocity);
  std::vector<double> speeds(items_.size());
  for (int b = 0; b < std::ssize(space.local_boxes()); ++b) {
    const space::Window window = space.local_window(b);
    const space::PieceSpace& piece = space.piece(window.piece);
    for (int j = window.rect.begin[1]; j < window.rect.end[1]; ++j) {
      for (int i = window.rect.begin[0]; i < window.rect.end[0]; ++i) {
        Point own = v[window.offset(i, j)] * model_.problem().theory.axis;
        for (int c = 0; space.components() == 3 && c < 3; ++c) own[c] = v[window.offset(i, j, c)];
        if (dot(own, own) > 0)
          own = piece.trial_weight()({piece.basis(0).greville(i), piece.basis(1).greville(j)}).value * own;
        for (std::size_t k = 0; k < items_.size(); ++k)
          speeds[k] = std::max(speeds[k], closing(items_[k].obstacle, own));
      }
    }
  }

  double step = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < items_.size(); ++k) {
    const Contact& contact = *items_[k].contact;
    const double length = contact.radius > 0 ? std::min(element, contact.radius) : element;
    const double thrown = mpi::max(space.comm(), speeds[k]);
    const double fall = speed_of_fall(items_[k], u, end);
    const double driven = fall + closing(items_[k].obstacle, contact.velocity.value_or(Point{})) +
                          (end > 0 ? path_speed(contact, items_[k].obstacle, end, dt) : 0);
    highest_speed_ = std::max(highest_speed_, driven);
    const double speed = (thrown > negligible ? thrown : 0) + driven;
    if (!(speed > 0)) continue;
    step = std::min(step, approach_share * length / speed);

    // The shorter step brings a harder contact. Selective mass has made it several times softer, and a body that
    // is thrown would stay in touch for too long.
    const bool is_thrown = model_.problem().initial_velocity || contact.velocity || fall > 0;
    const double hardening =
        std::clamp(1 / items_[k].softening, long_step_ && is_thrown ? 2.0 : 1.0, most_hardening);
    if (hardening > 1) step = std::min(step, dt / std::sqrt(hardening));
  }
  return step;
}

void Contacts::require_no_passage(double time) const {
  for (const Item& item : items_) {
    if (item.obstacle.radius == 0) continue;
    const CheckedProblem& problem = model_.problem();
    const double radius =
        item.obstacle.radius + (problem.contact_at_outer_surface ? problem.least_thickness() / 2 : 0);
    const double depth = mpi::max(model_.comm(), item.term->ledger().depth);
    const double stride = mpi::max(model_.comm(), item.term->ledger().stride);
    if (depth > 0.7 * radius)
      throw solution_error(
          "by time {0:.6g} the obstacle {1} has broken through the surface, with a penetration of {2:.3g}; raise "
          "-contact_{1}_stiffness",
          time, item.contact->name, depth);
    if (stride > 2 * radius)
      throw solution_error(
          "by time {:.6g} the obstacle {} may have passed through the surface: they have moved by up to {:.3g} in "
          "one step; lower -ts_dt",
          time, item.contact->name, stride);
  }
}

}  // namespace splinedyn::model
