#include "terms/self_contact/self_contact_term.hpp"

#include "core/mpi.hpp"
#include "physics/barrier.hpp"

namespace splinedyn::terms {
namespace {

/// In a step, an encounter may close half of its gap, and this share of its distance.
constexpr double approach_share = 0.03;

/// So only those whose gap is less than two steps can be in haste. The steps may grow a little.
constexpr double steps_ahead = 3;

/// The cosine below which two touches of one seeker are with different parts of the surface.
constexpr double distinct = 0.5;

/// A barrier is not pressed further than this, so that the force stays finite until the run is stopped.
constexpr double most_pressed = 0.995;

/// The numbers of a grip in a checkpoint.
constexpr std::size_t grip_size = 8;

physics::Barrier barrier_of(const Encounter& encounter, double depth) {
  return physics::Barrier(std::min(depth / encounter.reach, most_pressed));
}

/// Whether a vector has come through zero, or nearly so, on its way.
bool has_flipped(const Point& now, const Point& move, double reach) {
  return dot(now, now - move) < 0 && norm(cross(now, move)) < 0.25 * reach * norm(move);
}

}  // namespace

SelfContactTerm::SelfContactTerm(const space::Space& space, space::Test test, const std::vector<Sheet>& sheets,
                                 double friction)
    : comm_(space.comm()),
      friction_(friction),
      facets_(space, test, sheets),
      vicinity_(facets_),
      list_(vicinity_, comm_),
      committed_(space.local_size()),
      change_(space.local_size()) {
  if (const int parts = std::ranges::max(sheets, {}, &Sheet::part).part + 1; parts > 1) allow_play(parts);
}

/// An overlap gets none, so that it is found at its true depth.
void SelfContactTerm::allow_play(int parts) {
  vicinity_.move(committed_.data(), change_.data());
  list_.survey(0);
  std::vector<double> shares(parts);
  for (const WatchList::Pair* pair : list_.near_pairs()) {
    for (const Encounter& encounter : pair->encounters) {
      const double needed = needed_play(vicinity_, encounter);
      for (const int lattice : pair->lattices) {
        double& share = shares[vicinity_.lattices()[lattice].part];
        share = std::max(share, needed);
      }
    }
  }

  mpi::max(comm_, shares);
  list_.forget();
  if (!std::isfinite(std::ranges::max(shares))) return;
  play_ = std::ranges::max(shares);
  vicinity_.allow_play(std::move(shares));
}

void SelfContactTerm::take_change(const double* u) {
  if (!started_) std::copy_n(u, committed_.size(), committed_.begin());
  std::transform(committed_.begin(), committed_.end(), u, change_.begin(),
                 [](double before, double now) { return now - before; });
}

bool SelfContactTerm::find_touches(const double* u, bool is_step, bool must_survey) {
  touches_.clear();
  haste_ = 0;
  const double motion = motion_ = facets_.largest_relative_motion(change_.data());
  if (!std::isfinite(motion)) return false;  // the checks of the run will say so

  // A state that is no step lies to one side of the last, in a direction that is not known.
  if (is_step) odometer_ += motion;
  const double aside = is_step ? 0 : motion;
  const double reading =
      started_ ? odometer_ + aside + steps_ahead * motion : std::numeric_limits<double>::infinity();
  const bool surveys = must_survey || reading >= horizon_;
  if (!surveys && list_.is_empty()) return false;

  vicinity_.move(u, change_.data());
  if (surveys) horizon_ = odometer_ - aside + list_.survey(2 * aside + steps_ahead * motion);
  if (list_.is_empty()) return false;

  for (WatchList::Pair* pair : list_.near_pairs()) {
    if (reading < pair->due) continue;
    for (const int lattice : pair->lattices) vicinity_.update(lattice);
    pair->due = std::numeric_limits<double>::infinity();
    for (Encounter& encounter : pair->encounters) {
      if (reading >= encounter.due) encounter.due = odometer_ - aside + examine(encounter, is_step);
      pair->due = std::min(pair->due, encounter.due);
    }
  }
  keep_distinct_touches();
  return true;
}

double SelfContactTerm::examine(const Encounter& encounter, bool is_step) {
  const physics::Corners x = encounter.corners(vicinity_.now(), &NodeNow::x);
  const physics::Weights weights = encounter.nearest(x);
  const Point between = physics::weighted_sum(weights, x);
  const Point move = physics::weighted_sum(weights, encounter.corners(vicinity_.now(), &NodeNow::move));
  const double distance = std::max(norm(between), 1e-6 * encounter.reach);
  const double gap = distance - encounter.reach;

  const Point normal = 1 / distance * between;
  const double closing = -dot(normal, move);
  if (const double allowed = std::max(gap, 0.0) / 2 + approach_share * distance; closing > haste_ * allowed)
    haste_ = closing / allowed;
  if (is_step && passage_.size == 0 && has_flipped(between, move, encounter.reach))
    passage_ = {norm(move), vicinity_.at_rest()[encounter.nodes[0]].x};

  if (gap < 0)
    touches_.push_back({{vicinity_.lattices()[encounter.lattices[0]].number, encounter.seeker},
                        &encounter,
                        weights,
                        normal,
                        move + closing * normal,
                        -gap,
                        encounter.mass * encounter.reach * encounter.reach * barrier_of(encounter, -gap).energy});
  return gap;
}

/// A seeker keeps the strongest of its touches in each direction. So the triangles of a sheet act as one surface.
void SelfContactTerm::keep_distinct_touches() {
  std::ranges::sort(touches_, [](const Touch& a, const Touch& b) {
    return std::tie(a.seeker, b.energy) < std::tie(b.seeker, a.energy);
  });

  auto end = touches_.begin();
  auto first_of_seeker = end;
  for (const Touch& touch : touches_) {
    if (first_of_seeker->seeker != touch.seeker) first_of_seeker = end;
    const auto is_alike = [&](const Touch& kept) { return dot(kept.normal, touch.normal) > distinct; };
    if (std::none_of(first_of_seeker, end, is_alike)) *end++ = touch;
  }
  touches_.erase(end, touches_.end());
}

/// It grows from its last value with the slip, until it reaches Coulomb's limit.
Point SelfContactTerm::friction_of(const Touch& touch, double pressure, bool is_step) {
  Point last{};
  for (const Grip& grip : std::ranges::equal_range(grips_, touch.seeker, {}, &Grip::seeker))
    if (dot(grip.normal, touch.normal) > distinct) last = grip.force;

  Point force = last - dot(last, touch.normal) * touch.normal - rates_.shear * touch.encounter->mass * touch.slip;
  if (const double limit = friction_ * pressure; dot(force, force) > limit * limit)
    force = limit / norm(force) * force;
  if (!is_step) return force;

  friction_work_ -= 0.5 * dot(last + force, touch.slip);
  next_grips_.push_back({touch.seeker, touch.normal, force});
  return force;
}

void SelfContactTerm::add_force(const double* u, Instant instant, double scale, double* f) {
  const petsc::Event::Scope scope(event_, 0);
  const bool is_step = instant.update == Update::commit;
  take_change(u);
  const bool is_near = find_touches(u, is_step);

  Strain own{haste_};
  next_grips_.clear();
  for (const Touch& touch : touches_) {
    const Encounter& encounter = *touch.encounter;
    const physics::Barrier barrier = barrier_of(encounter, touch.depth);
    const double pressure = rates_.normal * encounter.mass * encounter.reach * barrier.force;
    Point force = pressure * touch.normal;
    if (friction_ > 0) force = force + friction_of(touch, pressure, is_step);
    for (int k = 0; k < 4; ++k)
      vicinity_.add_force(encounter.lattice_of(k), encounter.nodes[k], touch.weights[k] * force);

    own.stiffness = std::max(own.stiffness, barrier.stiffness);
    own.flat_stiffness +=
        barrier.stiffness * encounter.mass / vicinity_.lattices()[encounter.lattices[0]].part_mass;
    if (is_step) depth_ = std::max(depth_, touch.depth);
  }
  if (is_near) vicinity_.scatter(-scale, f);
  if (!is_step) return;

  strain_ = is_near ? reduced(own) : Strain{};
  strain_.motion = motion_;
  grips_.swap(next_grips_);
  std::copy_n(u, committed_.size(), committed_.begin());
  started_ = true;
}

SelfContactTerm::Strain SelfContactTerm::reduced(Strain own) const {
  std::array extremes{own.haste, own.stiffness, passage_.size};
  mpi::max(comm_, extremes);
  return {extremes[0], extremes[1], extremes[1] > 0 ? mpi::sum(comm_, own.flat_stiffness) : 0, extremes[2] > 0};
}

void SelfContactTerm::add_tangent(const double* u, Instant, double, petsc::Triplets&) {
  if (overlap(u).size > 0)
    throw option_error("self_contact", "the shell touches itself, and that force has no tangent");
}

Energies SelfContactTerm::energies(const double* u, Instant) {
  take_change(u);
  find_touches(u, false);
  double stored = 0;
  for (const Touch& touch : touches_) stored += rates_.normal * touch.energy;
  return {stored, friction_work_};
}

SelfContactTerm::Strain SelfContactTerm::foresee(const double* u, const double* change) {
  take_change(u);
  std::copy_n(change, change_.size(), change_.begin());
  find_touches(u, false);
  return reduced({haste_});
}

SelfContactTerm::Finding SelfContactTerm::largest(const Finding& own) const {
  return std::ranges::max(mpi::join(comm_, std::vector{own}), {}, &Finding::size);
}

SelfContactTerm::Finding SelfContactTerm::overlap(const double* u) {
  take_change(u);
  find_touches(u, false);
  Finding own;
  for (const Touch& touch : touches_) {
    const double share = touch.depth / touch.encounter->reach;
    if (share > own.size) own = {share, vicinity_.at_rest()[touch.encounter->nodes[0]].x};
  }
  return largest(own);
}

SelfContactTerm::Finding SelfContactTerm::crossing(const double* u) {
  take_change(u);
  find_touches(u, false, true);
  for (const WatchList::Pair& pair : list_.pairs())
    if (const std::optional<int> node = crossing_node(vicinity_, pair.lattices))
      return largest({1, vicinity_.at_rest()[*node].x});
  return largest({});
}

SelfContactTerm::Finding SelfContactTerm::furthest(const double* u, const Point& from, const Point& direction) {
  const std::vector<NodeNow> nodes = facets_.nodes_at(u);
  Finding own;
  for (std::size_t k = 0; k < nodes.size(); ++k)
    if (const double distance = dot(nodes[k].x - from, direction); distance > own.size)
      own = {distance, facets_.nodes()[k].x};
  return largest(own);
}

double SelfContactTerm::largest_penetration() const { return mpi::max(comm_, depth_); }

void SelfContactTerm::describe(Checkpoint& checkpoint) {
  checkpoint.scalars.insert({{"self_contact.rate", rates_.normal},
                             {"self_contact.friction_work", mpi::sum(comm_, friction_work_)},
                             {"self_contact.penetration", largest_penetration()}});
  std::vector<double>& rows = checkpoint.lists["self_contact.friction"];
  for (const auto& [seeker, normal, force] : grips_)
    rows.insert(rows.end(), {static_cast<double>(seeker.first), static_cast<double>(seeker.second), normal.x,
                             normal.y, normal.z, force.x, force.y, force.z});
}

/// Each rank takes all grips, and the first step drops those of the others.
void SelfContactTerm::restore(const Checkpoint& checkpoint) {
  if (!checkpoint.scalars.contains("self_contact.rate")) return;  // statics has left it
  rates_.normal = checkpoint.scalars.at("self_contact.rate");
  friction_work_ = mpi::rank_of(comm_) == 0 ? checkpoint.scalars.at("self_contact.friction_work") : 0;
  depth_ = checkpoint.scalars.at("self_contact.penetration");

  const std::vector<double>& rows = checkpoint.lists.at("self_contact.friction");
  grips_.clear();
  for (std::size_t k = 0; k + grip_size <= rows.size(); k += grip_size) {
    const double* row = &rows[k];
    grips_.push_back({{static_cast<std::int64_t>(row[0]), static_cast<int>(row[1])},
                      {row[2], row[3], row[4]},
                      {row[5], row[6], row[7]}});
  }
  std::ranges::stable_sort(grips_, {}, &Grip::seeker);
}

}  // namespace splinedyn::terms
