#include "terms/joints.hpp"

#include <algorithm>
#include <cmath>

#include "core/mpi.hpp"
#include "space/edges.hpp"

namespace splinedyn::terms {
namespace {

// The lifting alone makes a joint stable. A penalty beside it keeps the angle better on a coarse mesh. It is
// measured in the stiffness that the lifting gives to a kink. Where the elements are much longer than thick, the
// membrane sets the time step, and a penalty of a share of E d h is still below it. Beyond the upper limit the
// joint would lock.
constexpr double least_penalty = 2;
constexpr double largest_penalty = 89;
constexpr double membrane_share = 0.01;

// At the long step of selective mass, the least penalty gives way where it exceeds a larger share of E d h, which
// is on elements shorter than about two thicknesses.
constexpr double least_penalty_at_long_step = 0.5;
constexpr double share_at_long_step = 0.25;

/// The penalty carries no more than this share of the plastic moment, and so leaves a hinge to the material.
constexpr double share_of_plastic_moment = 0.05;

/// The numbers of a hinge in a checkpoint: its place, its angle and its slip.
constexpr std::size_t hinge_size = 4;

/// How far ahead the memory of the hinges is asked for.
constexpr int batches_ahead = 3;

/// `membrane` is E d h.
double penalty_for(double lifted, double membrane, bool long_step) {
  const double least =
      long_step ? std::clamp(share_at_long_step * membrane / lifted, least_penalty_at_long_step, least_penalty)
                : least_penalty;
  return std::clamp(membrane_share * membrane - lifted, least * lifted, largest_penalty * lifted);
}

/// 1 if the vector tangent x conormal points to the side of x_u x x_v, and otherwise -1.
double handedness(const space::PieceSpace& piece, Side side, double t, const Point& tangent,
                  const Point& conormal) {
  const Jet<Point> x = piece.geometry().jet(inside_of(piece, side, t, 0.05));
  return dot(cross(tangent, conormal), cross(x.u, x.v)) > 0 ? 1 : -1;
}

std::vector<bool> hinged_pieces(const std::vector<Bending>& bending) {
  std::vector<bool> hinged;
  hinged.reserve(bending.size());
  for (const Bending& own : bending) hinged.push_back(own.may_hinge);
  return hinged;
}

double* numbers(Buffer<Simd>& values) { return reinterpret_cast<double*>(values.data()); }

}  // namespace

Joints::Joints(const kernel::BoxKernel& kernel, const kernel::RuleChoice& rule,
               const std::vector<geometry::Interface>& interfaces, Settings settings)
    : space_(kernel.space()),
      settings_(std::move(settings)),
      lifting_(kernel, rule, hinged_pieces(settings_.bending)),
      has_hinges_(std::ranges::count(hinged_pieces(settings_.bending), true) > 0),
      kernel_(space_, 3, points_of(paired_for_hinges(space_, interfaces, settings_.bending))),
      angles_(batches_.size()),
      couples_(batches_.size()) {
  lifting_.finish();
  for (Batch& batch : batches_) {
    batch.opening = physics::opening(batch.at_rest);
    batch.now = batch.at_rest;
  }
}

kernel::PointList Joints::points_of(const std::vector<geometry::Interface>& interfaces) {
  std::vector<bool> local(space_.pieces().size());
  for (const space::Box& box : space_.local_boxes()) local[box.piece] = true;

  kernel::PointList points;
  for (int number = 0; number < std::ssize(interfaces); ++number) {
    const geometry::Interface& joint = interfaces[number];
    if (local[joint.first.piece] || local[joint.second.piece]) add_interface(joint, number, points);
    points.end_batch();
  }
  return points;
}

void Joints::add_interface(const geometry::Interface& joint, int number, kernel::PointList& points) {
  const std::array<geometry::Edge, 2> edges{joint.first, joint.second};
  const std::array sides{joint.first.curve.side().value(), joint.second.curve.side().value()};
  const std::array pieces{&space_.piece(joint.first.piece), &space_.piece(joint.second.piece)};
  const auto map = space::edge_map(space_, joint.first, joint.second);
  const int degree = std::max(edge_basis(space_, joint.first).degree(), edge_basis(space_, joint.second).degree());

  const std::array sections{settings_.bending[joint.first.piece], settings_.bending[joint.second.piece]};
  double plastic_moment = std::numeric_limits<double>::infinity();
  for (const Bending& section : sections)
    if (section.may_hinge) plastic_moment = std::min(plastic_moment, section.plastic_moment);

  // Where more sheets meet, only their own moments sum to zero.
  const std::optional<int> taker = joint.sheets > 2 ? 0 : hinging_side(sections[0], sections[1]);

  Place place{number, -1};
  for (const spline::Node& node :
       space::edge_rule(space_, joint.first, space::mapped_knots(space_, joint.second, joint.first), degree + 1)) {
    ++place[1];
    const std::array t{node.at, map(node.at)};
    const std::array held{lifting_.holds(edges[0].piece, sides[0], t[0]),
                          lifting_.holds(edges[1].piece, sides[1], t[1])};
    if (!held[0] && !held[1]) continue;
    const std::array traces{edge_trace(*pieces[0], sides[0], t[0], settings_.test),
                            edge_trace(*pieces[1], sides[1], t[1], settings_.test)};
    if (!traces[0] || !traces[1]) continue;

    std::array<double, 2> stiffness{};
    double membrane = std::numeric_limits<double>::infinity();
    for (int s = 0; s < 2; ++s) {
      const Bending& bending = sections[s];
      const double height = element_height(*pieces[s], sides[s], t[s]);
      stiffness[s] = kink_stiffness(*pieces[s], sides[s], bending.rigidity, height);
      membrane = std::min(membrane, bending.membrane * height);
    }

    // Unless one takes all of the kink, the softer sheet takes more.
    const double first_share = taker ? 1 - *taker : stiffness[1] / (stiffness[0] + stiffness[1]);
    const std::array shares{first_share, 1 - first_share};
    const double length = node.weight * space::edge_speed(space_, joint.first, node.at);
    const int angle = points.next();
    for (int s = 0; s < 2; ++s) {
      // A positive angle bends the first sheet towards tangent x conormal, and the second away from it.
      const double sign =
          (s == 0 ? -1 : 1) * handedness(*pieces[s], sides[s], t[s], traces[0]->tangent, traces[s]->conormal);
      if (held[s] && shares[s] > 0) lifting_.add(angle, edges[s].piece, sides[s], t[s], sign * shares[s] * length);
    }

    const double lifted = shares[0] * shares[0] * stiffness[0] + shares[1] * shares[1] * stiffness[1];
    const double penalty = penalty_for(lifted, membrane, settings_.long_step);
    add_point(joint, {*traces[0], *traces[1]}, held[0] ? penalty * length : 0, points);
    if (has_hinges_) add_history(place, angle, share_of_plastic_moment * plastic_moment / penalty);
  }
}

void Joints::add_history(const Place& place, int point, double reach) {
  histories_.resize(batches_.size(), {std::numeric_limits<double>::infinity()});
  lane_of(histories_[point / lanes].reach, point % lanes) = reach;
  point_at_[place] = point;
}

void Joints::add_point(const geometry::Interface& joint, const std::array<space::EdgeTrace, 2>& traces,
                       double penalty, kernel::PointList& points) {
  const auto [number, lane] = std::div(points.next(), lanes);
  batches_.resize(number + 1);
  Batch& batch = batches_[number];

  // The spare lanes repeat the last hinge, with no penalty.
  const physics::Hinge<double> hinge{traces[0].tangent, traces[0].conormal, traces[1].conormal};
  for (int later = lane; later < lanes; ++later) {
    for (int k = 0; k < 3; ++k)
      for (int c = 0; c < 3; ++c) lane_of(batch.at_rest[k][c], later) = hinge[k][c];
    lane_of(batch.penalty, later) = later == lane ? penalty : 0;
  }

  using Slopes = space::EdgeTrace::Slopes;
  const auto channel = [](int piece, const space::EdgeTrace& trace, space::Factors Slopes::*slope) {
    kernel::Channel weights;
    for (const Slopes& function : trace.functions) weights[{piece, function.i, function.j, 0}] = function.*slope;
    return weights;
  };
  points.add({channel(joint.first.piece, traces[0], &Slopes::along),
              channel(joint.first.piece, traces[0], &Slopes::across),
              channel(joint.second.piece, traces[1], &Slopes::across)});
}

[[gnu::flatten]] void Joints::measure(const double* u) {
  const petsc::Event::Scope scope(event_, kernel_.flops());

  kernel_.evaluate<3, 3>(u, [&](int b, const Values& values) {
    Batch& batch = batches_[b];
    prefetch(&batches_[std::min<std::size_t>(b + batches_ahead, batches_.size() - 1)], 1);
    const auto change = [&](int k) { return Vec3<Simd>{values[k][0], values[k][1], values[k][2]}; };
    if (settings_.linear) {
      const physics::Hinge<Simd> gradient = physics::angle_gradient(batch.at_rest);
      angles_[b] = dot(gradient[0], change(0)) + dot(gradient[1], change(1)) + dot(gradient[2], change(2));
    } else {
      for (int k = 0; k < 3; ++k) batch.now[k] = batch.at_rest[k] + change(k);
      angles_[b] = physics::angle_change(batch.opening, physics::opening(batch.now));
      if (has_hinges_) angles_[b] = histories_[b].continued(angles_[b]);
    }
  });

  lifting_.spread(numbers(angles_));
}

void Joints::find_couples(Update update) {
  for (std::size_t b = 0; b < batches_.size(); ++b) couples_[b] = batches_[b].penalty * angles_[b];

  for (std::size_t b = 0; b < histories_.size(); ++b) {
    physics::HingeHistory& history = histories_[b];
    const Simd slip = update == Update::frozen ? history.slip : history.slip_at(angles_[b]);
    couples_[b] = batches_[b].penalty * (angles_[b] - slip);
    if (update != Update::commit) continue;
    slip_work_ += sum_of_lanes(couples_[b] * (slip - history.slip));
    history = {history.reach, angles_[b], slip};
  }
  lifting_.collect(numbers(couples_));
}

Simd Joints::stiffness_of(int batch, Update update) const {
  if (!has_hinges_ || update == Update::frozen) return batches_[batch].penalty;
  const physics::HingeHistory& history = histories_[batch];
  const auto slips = xsimd::abs(angles_[batch] - history.slip) > (1 + 1e-9) * history.reach;
  return select(slips, Simd(0.0), batches_[batch].penalty);
}

[[gnu::flatten]] void Joints::add_force(Update update, double scale, double* f) {
  const petsc::Event::Scope scope(event_, kernel_.flops());
  find_couples(update);

  kernel_.integrate<3, 3>(f, [&](int b) {
    prefetch(&batches_[std::min<std::size_t>(b + batches_ahead, batches_.size() - 1)].now, 1);
    const physics::Hinge<Simd> gradient = physics::angle_gradient(batches_[b].now);
    Values fluxes;
    for (int k = 0; k < 3; ++k) {
      const Vec3<Simd> flux = scale * couples_[b] * gradient[k];
      fluxes[k] = {flux.x, flux.y, flux.z};
    }
    return fluxes;
  });
}

Energies Joints::energies() const {
  Simd sum = 0.0;
  for (std::size_t b = 0; b < batches_.size(); ++b) {
    const Simd turn = has_hinges_ ? angles_[b] - histories_[b].slip : angles_[b];
    sum += 0.5 * batches_[b].penalty * turn * turn;
  }
  return {sum_of_lanes(sum), slip_work_};
}

/// Of the ranks that have a point, the one with its penalty writes it.
void Joints::describe(Checkpoint& checkpoint) const {
  if (!has_hinges_) return;
  checkpoint.scalars["hinges.work"] = mpi::sum(space_.comm(), slip_work_);
  std::vector<double>& rows = checkpoint.lists["hinges"];
  for (const auto& [place, point] : point_at_) {
    const auto [b, lane] = std::div(point, lanes);
    if (lane_of(batches_[b].penalty, lane) > 0)
      rows.insert(rows.end(), {1.0 * place[0], 1.0 * place[1], lane_of(histories_[b].angle, lane),
                               lane_of(histories_[b].slip, lane)});
  }
}

void Joints::restore(const Checkpoint& checkpoint) {
  if (!has_hinges_ || !checkpoint.lists.contains("hinges")) return;  // linear kinematics have left it
  slip_work_ = mpi::rank_of(space_.comm()) == 0 ? checkpoint.scalars.at("hinges.work") : 0;
  const std::vector<double>& rows = checkpoint.lists.at("hinges");
  for (std::size_t k = 0; k + hinge_size <= rows.size(); k += hinge_size) {
    const auto own = point_at_.find({static_cast<int>(rows[k]), static_cast<int>(rows[k + 1])});
    if (own == point_at_.end()) continue;
    const auto [b, lane] = std::div(own->second, lanes);
    lane_of(histories_[b].angle, lane) = rows[k + 2];
    lane_of(histories_[b].slip, lane) = rows[k + 3];
  }
}

}  // namespace splinedyn::terms
