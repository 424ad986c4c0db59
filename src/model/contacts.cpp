#include "model/contacts.hpp"

#include "model/all_springs.hpp"
#include "model/critical_step.hpp"
#include "model/outline.hpp"

namespace splinedyn::model {
namespace {

using Shape = physics::Obstacle::Shape;

/// The largest eigenvalue of the springs alone, over that of the structure.
constexpr double eigenvalue_share = 0.5;

/// Under selective mass, friction sticks with this share of the penalty. It acts in the plane of a shell, where
/// the highest modes are, and would cost a seventh of the step.
constexpr double scaled_shear_share = 0.25;

/// The angles by which an oscillation may advance in a critical step: that of the fastest spring, and that of the
/// whole structure where it hits flat. A bounce changes its energy by up to a quarter of the square.
constexpr double angle_of_a_spring = 1.45;
constexpr double angle_of_a_flat_hit = 0.42;

/// An obstacle with a mass may hand all of its energy to the springs, and gets it back to within this share.
constexpr double swing_of_a_flight = 0.008;

std::vector<double> skins_of(const CheckedProblem& problem) {
  std::vector<double> skins(problem.surface.pieces.size());
  if (!problem.contact_at_outer_surface || problem.theory.axial()) return skins;
  for (int p = 0; p < std::ssize(skins); ++p) skins[p] = problem.section_of(p).data().thickness / 2;
  return skins;
}

std::vector<double> turns_of(const Contact& contact) {
  std::vector<double> all;
  for (const Amplitude& coordinate : contact.path)
    if (!coordinate.constant) std::ranges::copy(Outline(coordinate, 1, 1).turns(1e-3), std::back_inserter(all));
  return all;
}

}  // namespace

Contacts::Contacts(const Discretization& model, Clock clock) : model_(model), clock_(std::move(clock)) {
  const CheckedProblem& problem = model.problem();
  for (const Contact& contact : problem.contacts) {
    const Point direction = contact.type == Contact::Type::sphere ? Point{} : unit(contact.direction);
    const physics::Obstacle obstacle{contact.type, contact.at, direction, contact.radius, contact.friction};
    Item& item =
        items_.emplace_back(Item{&contact, obstacle,
                                 std::make_unique<terms::ContactTerm>(model.space(), obstacle, skins_of(problem),
                                                                      problem.theory.axis, model.test())});
    if (contact.mass && !clock_.is_static()) item.flight = {.velocity = contact.velocity.value_or(Point{})};

    item.turns = clock_.is_load_factor() ? turns_of(contact) : clock_.turns();
    if (problem.began_in_format_1) item.term->drop_sliding_springs();
  }
}

double Contacts::element_size() const {
  const CheckedProblem& problem = model_.problem();
  return std::pow(model_.area() / problem.patches[0].section.width / model_.elements(),
                  1.0 / problem.surface.dimension);
}

Point Contacts::offset(const Item& item, double time) const {
  if (item.flight) return item.flight->offset_at(time);
  const Contact& contact = *item.contact;
  return clock_.blend(time).of([&](double t) -> Point {
    if (!contact.path.empty()) return {contact.path[0](t), contact.path[1](t), contact.path[2](t)};
    if (!contact.displacement) return {};
    return (clock_.is_load_factor() || !contact.amplitude.at ? t : contact.amplitude(t)) * *contact.displacement;
  });
}

void Contacts::calibrate(StiffnessProbe& at_rest, mass::Mass& mass, double of_structure, double of_springs) {
  const CheckedProblem& problem = model_.problem();
  const double allowed = eigenvalue_share / static_cast<double>(items_.size()) * of_structure;
  spring_ = of_springs;

  // The digits that are kept must not depend on the units.
  const Section& section = problem.patches[0].section;
  const double unit = section.young / section.density / std::pow(element_size(), 2);
  rate_ = problem.began_in_format_1 ? rounded_down(allowed / spring_, 2)
                                    : unit * rounded_down(allowed / spring_ / unit, 2);

  // Statics raises the penalty as it needs. It must not start from that of a sliver or a pole, which would be
  // rigid.
  if (clock_.is_static() && problem.theory.built_in()) {
    const double stretching = problem.theory.is_shell() || problem.theory.axial() ? 1 : 0;
    const double bending = 10 * std::pow(section.thickness / element_size(), 2);
    rate_ = std::min(rate_, (stretching + bending) * unit);
  }
  soften_flat_hits(of_structure, mass.scaled());
  if (mass.scaled()) suit_long_step(at_rest, mass, of_structure);
  stiffen(1);
}

void Contacts::suit_long_step(StiffnessProbe& at_rest, mass::Mass& mass, double structure) {
  long_step_ = true;
  for (Item& item : items_) item.term->hurry();
  stiffen(1);

  // The normal springs hardly feel the highest modes of a shell, so the two eigenvalues are far from adding up.
  const auto has_friction = [](const Item& item) { return item.obstacle.friction > 0; };
  const AllSprings pressed(model_, std::ranges::any_of(items_, has_friction) ? scaled_shear_share : 0);
  known_rate_ = total_rate();
  const double together = largest_eigenvalue(model_.space(), mass, Accuracy::fine, [&](Vec x, Vec f) {
    at_rest.multiply(x, f);
    pressed.add_force(known_rate_, x, f);
  });
  known_rise_ = std::max(0.0, together - structure);
}

double Contacts::flat_share(const Item& item) const {
  constexpr double parallel = 0.02;
  if (model_.problem().theory.axial()) return 0;

  std::array<double, 2> masses{};
  model_.space().for_each_element([&](int p, int i, int j) {
    const space::PieceSpace& piece = model_.space().piece(p);
    const double area = piece.basis(0).span_length(i) * piece.basis(1).span_length(j);
    const Jet<Point> x = piece.geometry().jet(piece.middle_of({i, j}));
    const Point normal = cross(x.u, x.v);
    const Point away = item.obstacle.gap(x.value - item.obstacle.at).second;
    masses[norm(cross(unit(normal), away)) < parallel ? 1 : 0] += piece.density() * area * norm(normal);
  });
  mpi::sum(model_.comm(), masses);
  return masses[1] / (masses[0] + masses[1]);
}

/// The share of a flat hit that would be as hard to follow as the bounce of an obstacle with a mass. That depends
/// on the mass of the springs that it may press at once: those of a flat hit, and a patch or a line of elements.
double Contacts::share_of_flight(const Item& item) const {
  const bool is_line = model_.problem().surface.dimension == 1;
  const double elements = item.obstacle.shape == Shape::sphere || is_line ? 1 : std::sqrt(model_.elements());
  const double flat = flat_share(item);
  const double pressed = (flat + elements / model_.elements()) * model_.total_mass();
  return (flat + pressed / item.contact->mass.value()) * angle_of_a_flat_hit * angle_of_a_flat_hit /
         (4 * swing_of_a_flight);
}

/// Without selective mass, the outliers of the edges keep the step short enough for any hit on a driven obstacle.
void Contacts::soften_flat_hits(double structure, bool long_step) {
  const double resolved = angle_of_a_flat_hit * angle_of_a_flat_hit / 4 * structure;
  for (Item& item : items_) {
    if (item.flight)
      item.flat_share = share_of_flight(item);
    else if (long_step)
      item.flat_share = flat_share(item);
    if (item.flat_share * rate_ > resolved) item.softening = rounded_down(resolved / (item.flat_share * rate_), 2);
  }
}

double Contacts::resolving_step() const {
  double step = angle_of_a_spring / std::sqrt(total_rate() * spring_);
  for (const Item& item : items_)
    step = std::min(step, angle_of_a_flat_hit / std::sqrt(item.flat_share * item.term->penalty().normal));
  return step;
}

void Contacts::stiffen(double factor) {
  stiffening_ = factor;
  // Newton's method loses its way between sticking and sliding if the first is very stiff.
  const double shear_share = long_step_ ? scaled_shear_share : 1;
  const double shear = clock_.is_static() ? std::sqrt(factor) : shear_share * factor;
  for (Item& item : items_) {
    const double rate = item.contact->stiffness * item.softening * rate_;
    item.term->penalty() = {rate * factor, rate * shear};
  }
}

double Contacts::total_rate() const {
  double sum = 0;
  for (const Item& item : items_) sum += item.term->penalty().normal;
  return sum;
}

// The largest eigenvalue is convex in the rate, and grows no faster than that of the springs alone.
double Contacts::eigenvalue() const {
  const double rate = total_rate();
  return rate < known_rate_ ? known_rise_ * rate / known_rate_ : known_rise_ + (rate - known_rate_) * spring_;
}

void Contacts::place(double time) {
  for (Item& item : items_) item.term->place(offset(item, time));
}

void Contacts::add_force(const double* u, terms::Instant instant, double scale, double* f) {
  place(instant.time);
  for (Item& item : items_) {
    item.term->add_force(u, instant, scale, f);
    if (!item.flight || instant.update != Update::commit) continue;

    const Point own = item.term->ledger().force;
    std::array force{own.x, own.y, own.z};
    mpi::sum(model_.comm(), force);
    item.flight->step_to(instant.time, gravity(instant.time) -
                                           1 / item.contact->mass.value() * Point{force[0], force[1], force[2]});
  }
}

/// That which is the same everywhere.
Point Contacts::gravity(double time) const {
  Point sum{};
  for (const Load& load : model_.problem().loads)
    if (load.type == Load::Type::gravity && load.edges.patches.empty() && !load.distribution.at)
      sum = sum + load.amplitude(time) * load.force.value();
  return sum;
}

std::vector<std::pair<const Contact*, Flight>> Contacts::flights() const {
  std::vector<std::pair<const Contact*, Flight>> all;
  for (const Item& item : items_)
    if (item.flight) all.emplace_back(item.contact, *item.flight);
  return all;
}

double Contacts::energy_of_flights() const {
  double sum = 0;
  for (const auto& [contact, flight] : flights())
    sum += contact->mass.value() / 2 *
           std::pow(std::max(norm(flight.velocity), norm(contact->velocity.value_or(Point{}))), 2);
  return sum;
}

void Contacts::add_tangent(const double* u, terms::Instant instant, double scale, petsc::Triplets& triplets) {
  place(instant.time);
  for (Item& item : items_) item.term->add_tangent(u, instant, scale, triplets);
}

terms::Energies Contacts::energies(const double* u, terms::Instant instant) {
  place(instant.time);
  terms::Energies sum;
  for (Item& item : items_) sum += item.term->energies(u, instant);
  return sum;
}

void Contacts::require_clearance(Vec u) {
  const geometry::Surface& surface = model_.problem().surface;
  place(0);
  for (Item& item : items_) {
    const double depth = mpi::max(model_.comm(), item.term->totals(petsc::Read(u).data()).depth);
    if (depth <= 1e-8 * surface.size + 2 * surface.largest_gap) continue;
    throw option_error(prefix_of(*item.contact) + "_at",
                       "initial penetration: the surface starts {:.3g} inside this obstacle; move it clear{}",
                       depth,
                       item.obstacle.shape == Shape::plane ? ", or turn its normal towards the structure" : "");
  }
}

double Contacts::record_forces(Record& record) {
  double work = 0;
  for (Item& item : items_) {
    const terms::ContactTerm::Ledger& ledger = item.term->ledger();
    std::array sums{ledger.force.x, ledger.force.y, ledger.force.z, ledger.obstacle_work};
    mpi::sum(model_.comm(), sums);
    for (int c = 0; c < 3; ++c)
      record.emplace_back(fmt::format("contact_{}_{}", item.contact->name, "xyz"[c]), sums[c]);
    work += sums[3];
  }
  return work;
}

double Contacts::largest_penetration() const {
  double depth = 0;
  for (const Item& item : items_) depth = std::max(depth, item.term->ledger().depth);
  return mpi::max(model_.comm(), depth);
}

bool Contacts::is_near_sphere(const Point& x, double time, double distance) const {
  return std::ranges::any_of(items_, [&](const Item& item) {
    return item.obstacle.shape == Shape::sphere &&
           item.obstacle.gap(x - item.obstacle.at - offset(item, time)).first < distance;
  });
}

double Contacts::recent_energy() {
  std::vector<double> energies;
  for (Item& item : items_) {
    const std::deque<double> own = std::exchange(item.term->ledger().recent_energies, {});
    energies.resize(own.size());
    std::ranges::transform(own, energies, energies.begin(), std::plus());
  }
  mpi::sum(model_.comm(), energies);
  return energies.empty() ? 0 : std::ranges::max(energies);
}

double Contacts::softness(Vec u, Vec stiffer, double raise, double factor) {
  const MPI_Comm comm = model_.comm();
  double pressing = 0, change = 0, depth = 0;
  place(factor);
  for (Item& item : items_) {
    const terms::ContactTerm::Totals now = item.term->totals(petsc::Read(u).data());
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
  return mpi::sum(model_.comm(), sum);
}

}  // namespace splinedyn::model
