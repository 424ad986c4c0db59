#include "analysis/contacts.hpp"

#include "analysis/critical_step.hpp"
#include "core/jet_algebra.hpp"
#include "core/text.hpp"

namespace splinedyn::analysis {
namespace {

using operators::Column;
using Shape = physics::Obstacle::Shape;

/// The share of the largest eigenvalue of the structure that contact may add.
constexpr double eigenvalue_share = 0.5;

/// In a step, a point may close in on an obstacle by this share of its radius, and of an element.
constexpr double approach_share = 0.01;

/// The variables of a point in a checkpoint of format 1, and the places of those that are still needed.
namespace format_1_point {
constexpr int size = 13, friction = 5, friction_work = 11, obstacle_work = 12;
}

/// The largest eigenvalue with every spring at its middle, in every direction, as stiff as its mass per area.
double spring_eigenvalue(const Discretization& model, operators::Mass& mass) {
  const space::Space& space = model.space();
  const operators::Kernel kernel(space, [](int) { return spline::trapezoid(3); }, model.test(), {0, 0}, {0, 0});
  Buffer<Simd> springs(kernel.points(), Simd(0.0));
  kernel.for_each_column([&](const Column& column) {
    const space::PatchSpace& patch = space.patch(column.patch);
    for (int q = 0; q < column.count; ++q)
      for (int lane = 0; lane < lanes; ++lane)
        if (lane_of(column.weight(q), lane) > 0)
          lane_of(springs[column.first + q], lane) =
              patch.density() *
              operators::spring_area(patch, {column.span_u + lane, column.span_v}, column.at(q, lane));
  });

  const operators::Visitor spring = [&](const Column& column, Simd* fields) {
    for (int q = 0; q < column.count; ++q)
      for (int c = 0; c < space.components(); ++c)
        fields[q * jet_size * space.components() + c] *= springs[column.first + q];
  };
  return largest_eigenvalue(space, mass, 1e-4, [&](Vec x, Vec f) {
    petsc::check(VecSet(f, 0.0));
    kernel.sweep(petsc::Read(x).data(), petsc::Write(f).data(), 1, spring);
  });
}

double element_size(const Discretization& model) {
  const Problem& problem = model.problem();
  return std::pow(model.area() / problem.patches[0].section.width / model.elements(),
                  1.0 / problem.surface.dimension);
}

/// The part of a motion that can change the gap.
double closing(const physics::Obstacle& obstacle, const Point& motion) {
  return obstacle.shape == Shape::plane ? std::abs(dot(motion, obstacle.direction))
                                        : norm(obstacle.radial(motion));
}

/// The highest speed at which an obstacle closes in. A jump in its path counts as a fraction of a step.
double path_speed(const Contact& contact, double end, double dt) {
  std::vector<std::pair<Outline, Point>> parts;
  if (contact.amplitude.at) parts.emplace_back(Outline(contact.amplitude, end, dt), contact.displacement);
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
      speed = std::max(speed, closing(contact.obstacle, motion) / moment);
    }
  }
  return speed;
}

std::vector<double> turns_of(const Contact& contact) {
  std::vector<double> all;
  for (const Amplitude& coordinate : contact.path)
    if (!coordinate.constant) std::ranges::copy(Outline(coordinate, 1, 1).turns(1e-3), std::back_inserter(all));
  return all;
}

/// Names may hold any text, and their case does not count.
std::string key_of(const Contact& contact) {
  std::string key = "contact_";
  for (const unsigned char c : text::lower(contact.name))
    key += std::isalnum(c) != 0 ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02x}", c);
  return key;
}

}  // namespace

Contacts::Contacts(const Discretization& model, Structure& structure, operators::Mass& mass, bool proportional)
    : model_(model), proportional_(proportional) {
  const Problem& problem = model.problem();
  if (problem.contacts.empty()) return;
  for (const Contact& contact : problem.contacts)
    items_.push_back({&contact, std::make_unique<operators::ContactTerm>(model.space(), contact.obstacle,
                                                                         problem.scalar_axis(), model.test())});

  if (proportional)
    for (Item& item : items_) item.turns = turns_of(*item.contact);
  if (problem.began_in_format_1)
    for (Item& item : items_) item.term->drop_sliding_springs();

  const double allowed =
      eigenvalue_share / static_cast<double>(items_.size()) *
      StiffnessProbe(model, structure, mass, model.space().make_vector()).largest_eigenvalue(1e-4);
  spring_ = spring_eigenvalue(model, mass);
  // The digits that are kept must not depend on the units.
  const Section& section = problem.patches[0].section;
  const double unit = section.young / section.density / std::pow(element_size(model), 2);
  rate_ = problem.began_in_format_1 ? rounded_down(allowed / spring_, 2)
                                    : unit * rounded_down(allowed / spring_ / unit, 2);

  // Statics raises the penalty as it needs. It must not start from that of a sliver or a pole, which would be
  // rigid.
  if (proportional && problem.kind != Kind::custom) {
    const double stretching = problem.kind == Kind::shell || problem.kind == Kind::bar ? 1 : 0;
    const double bending = 10 * std::pow(section.thickness / element_size(model), 2);
    rate_ = std::min(rate_, (stretching + bending) * unit);
  }
  stiffen(1);
}

void Contacts::stiffen(double factor) {
  stiffening_ = factor;
  // Newton's method loses its way between sticking and sliding if the first is very stiff.
  const double shear = proportional_ ? std::sqrt(factor) : factor;
  for (Item& item : items_)
    item.term->penalty() = {item.contact->stiffness * rate_ * factor, item.contact->stiffness * rate_ * shear};
}

double Contacts::eigenvalue() const {
  double sum = 0;
  for (const Item& item : items_) sum += item.term->penalty().normal * spring_;
  return sum;
}

void Contacts::place(double time) {
  for (Item& item : items_) item.term->place(item.contact->offset(time, proportional_));
}

void Contacts::add_force(const double* u, operators::Moment moment, double scale, double* f) {
  place(moment.time);
  for (Item& item : items_) item.term->add_force(u, moment, scale, f);
}

void Contacts::add_tangent(const double* u, operators::Moment moment, double scale, petsc::Triplets& triplets) {
  place(moment.time);
  for (Item& item : items_) item.term->add_tangent(u, moment, scale, triplets);
}

operators::Energies Contacts::energies(const double* u, double time) {
  place(time);
  operators::Energies sum;
  for (Item& item : items_) sum += item.term->energies(u, time);
  return sum;
}

void Contacts::require_clearance(Vec u) {
  const geometry::Surface& surface = model_.problem().surface;
  place(0);
  for (Item& item : items_) {
    const double depth = mpi::max(model_.space().comm(), item.term->totals(petsc::Read(u).data()).depth);
    if (depth <= 1e-8 * surface.size + 2 * surface.largest_gap) continue;
    throw option_error(
        "contact_" + item.contact->name + "_at",
        "initial penetration: the surface starts {:.3g} inside this obstacle; move it clear{}", depth,
        item.contact->obstacle.shape == Shape::plane ? ", or turn its normal towards the structure" : "");
  }
}

double Contacts::record_forces(Record& record) {
  double work = 0;
  for (Item& item : items_) {
    const operators::ContactTerm::Ledger& ledger = item.term->ledger();
    std::array sums{ledger.force.x, ledger.force.y, ledger.force.z, ledger.obstacle_work};
    mpi::sum(model_.space().comm(), sums);
    for (int c = 0; c < 3; ++c)
      record.emplace_back(fmt::format("contact_{}_{}", item.contact->name, "xyz"[c]), sums[c]);
    work += sums[3];
  }
  return work;
}

double Contacts::largest_penetration() const {
  double depth = 0;
  for (const Item& item : items_) depth = std::max(depth, item.term->ledger().depth);
  return mpi::max(model_.space().comm(), depth);
}

double Contacts::softness(Vec u, Vec stiffer, double raise, double factor) {
  const MPI_Comm comm = model_.space().comm();
  double pressing = 0, change = 0, depth = 0;
  place(factor);
  for (Item& item : items_) {
    const operators::ContactTerm::Totals now = item.term->totals(petsc::Read(u).data());
    std::array forces{now.pressing, (1 + raise) * item.term->totals(petsc::Read(stiffer).data()).pressing};
    mpi::sum(comm, forces);

    // A stiffness of the user's asks for that much more, or less.
    pressing += forces[0];
    change += item.contact->stiffness * std::abs(forces[1] - forces[0]) / raise;
    depth = std::max(depth, item.contact->stiffness * mpi::max(comm, now.depth));
  }

  // A sheet that lies on a floor has no displacement but its penetration.
  const double scale = std::max(petsc::largest_entry(u), 1e-3 * model_.problem().least_thickness());
  const bool grazes = depth < 1e-5 * scale;
  return grazes ? 0 : std::max(change / pressing, depth / scale);
}

double Contacts::pressing(Vec u, double factor) {
  place(factor);
  double sum = 0;
  for (Item& item : items_) sum += item.term->totals(petsc::Read(u).data()).pressing;
  return mpi::sum(model_.space().comm(), sum);
}

double Contacts::travel(double factor, double next_factor) const {
  double furthest = 0;
  for (const Item& item : items_) {
    const Contact& contact = *item.contact;
    const auto distance = [&](double at) { return norm(contact.offset(at, true) - contact.offset(factor, true)); };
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
    const double before = norm(contact.offset(factor, true) - contact.offset(earlier, true));
    const double after = norm(contact.offset(next_factor, true) - contact.offset(factor, true));
    if (after > 100 * before + 1e-3 * element_size(model_)) return contact.name;
  }
  return std::nullopt;
}

bool Contacts::may_pass_through(Vec u, double factor, Vec next, double next_factor) {
  const petsc::Vector step = petsc::copy_of(next);
  petsc::check(VecAXPY(step, -1, u));
  const double motion =
      items_.empty() ? 0 : operators::largest_motion(model_.space()) * petsc::largest_entry(step);

  place(factor);
  for (Item& item : items_) {
    const Contact& contact = *item.contact;
    if (contact.obstacle.shape == Shape::plane && contact.path.empty()) continue;

    // Where a path turns back within the step, its end alone would not show how far it has gone.
    constexpr int parts = 32;
    const auto offset = [&](int k) { return contact.offset(factor + (next_factor - factor) * k / parts, true); };
    double travel = 0;
    for (int k = 0; k < parts; ++k) travel += closing(contact.obstacle, offset(k + 1) - offset(k));
    const double detour = travel - closing(contact.obstacle, offset(parts) - offset(0));

    const double clearance = -mpi::max(model_.space().comm(), -item.term->clearance(petsc::Read(u).data()));
    const double risk = travel + motion - std::max(clearance, 0.0);
    if (contact.obstacle.radius > 0 && risk > 0.5 * contact.obstacle.radius) return true;
    if (risk > 0 && detour > 0.5 * travel && next_factor - factor > 1e-3) return true;
  }
  return false;
}

double Contacts::impact_step(Vec velocity, double end, double dt) const {
  const space::Space& space = model_.space();
  const double element = element_size(model_);
  const petsc::Read v(velocity);

  // The velocity is near its coefficients times the weight of the trial functions.
  std::vector<double> speeds(items_.size());
  for (int b = 0; b < std::ssize(space.local_boxes()) && !items_.empty(); ++b) {
    const space::Window window = space.local_window(b);
    const space::PatchSpace& patch = space.patch(window.patch);
    for (int j = window.rect.begin[1]; j < window.rect.end[1]; ++j) {
      for (int i = window.rect.begin[0]; i < window.rect.end[0]; ++i) {
        Point own = v[window.offset(i, j)] * model_.problem().scalar_axis();
        for (int c = 0; space.components() == 3 && c < 3; ++c) own[c] = v[window.offset(i, j, c)];
        if (dot(own, own) > 0)
          own = patch.trial_weight()({patch.basis(0).greville(i), patch.basis(1).greville(j)}).value * own;
        for (std::size_t k = 0; k < items_.size(); ++k)
          speeds[k] = std::max(speeds[k], closing(items_[k].contact->obstacle, own));
      }
    }
  }

  double step = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < items_.size(); ++k) {
    const Contact& contact = *items_[k].contact;
    const double length = contact.obstacle.radius > 0 ? std::min(element, contact.obstacle.radius) : element;
    const double speed = mpi::max(space.comm(), speeds[k]) + (end > 0 ? path_speed(contact, end, dt) : 0);
    if (speed > 0) step = std::min(step, approach_share * length / speed);
  }
  return step;
}

void Contacts::require_no_passage(double time) const {
  for (const Item& item : items_) {
    const double radius = item.contact->obstacle.radius;
    if (radius == 0) continue;
    const double depth = mpi::max(model_.space().comm(), item.term->ledger().depth);
    const double stride = mpi::max(model_.space().comm(), item.term->ledger().stride);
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

void Contacts::describe(Checkpoint& checkpoint) const {
  const MPI_Comm comm = model_.space().comm();
  for (const Item& item : items_) {
    if (checkpoint.format == 1) {
      checkpoint.histories[fmt::format("history_{}", &item - items_.data())] =
          item.term->history(format_1_point::size);
      continue;
    }
    const std::string key = key_of(*item.contact);
    const operators::ContactTerm::Ledger& ledger = item.term->ledger();
    checkpoint.scalars.insert({{"contact_stiffening", stiffening_},
                               {key + ".friction_work", mpi::sum(comm, ledger.friction_work)},
                               {key + ".work", mpi::sum(comm, ledger.obstacle_work)},
                               {key + ".penetration", mpi::max(comm, ledger.depth)}});
    if (item.contact->obstacle.friction > 0) checkpoint.histories[key] = item.term->history();
  }
}

void Contacts::restore(const Checkpoint& checkpoint) {
  const double share = mpi::rank_of(model_.space().comm()) == 0 ? 1 : 0;
  for (Item& item : items_) {
    operators::ContactTerm::Ledger& ledger = item.term->ledger();
    if (checkpoint.format == 1) {
      const operators::PointValues& values =
          checkpoint.histories.at(fmt::format("history_{}", &item - items_.data()));
      item.term->set_history(values, format_1_point::friction, 3);
      ledger.friction_work = item.term->integral(values, format_1_point::friction_work);
      ledger.obstacle_work = item.term->integral(values, format_1_point::obstacle_work);
      continue;
    }
    const std::string key = key_of(*item.contact);
    stiffen(checkpoint.scalars.at("contact_stiffening"));
    ledger.friction_work = share * checkpoint.scalars.at(key + ".friction_work");
    ledger.obstacle_work = share * checkpoint.scalars.at(key + ".work");
    ledger.depth = checkpoint.scalars.at(key + ".penetration");
    if (item.contact->obstacle.friction > 0) item.term->set_history(checkpoint.histories.at(key));
  }
}

}  // namespace splinedyn::analysis
