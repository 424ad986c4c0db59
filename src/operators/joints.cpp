#include "operators/joints.hpp"

#include <algorithm>
#include <cmath>

#include "space/constraint_builder.hpp"

namespace splinedyn::operators {
namespace {

// The lifting alone makes a joint stable. A penalty beside it keeps the angle better on a coarse mesh. It is
// measured in the stiffness that the lifting gives to a kink. Where the elements are much longer than thick, the
// membrane sets the time step, and a penalty of a share of E d h is still below it. Beyond the upper limit the
// joint would lock.
constexpr double least_penalty = 2;
constexpr double largest_penalty = 89;
constexpr double membrane_share = 0.01;

/// 1 if the vector tangent x conormal points to the side of x_u x x_v, and otherwise -1.
double handedness(const space::PatchSpace& patch, space::Side side, double t, const Point& tangent,
                  const Point& conormal) {
  const Jet<Point> x = patch.geometry().jet(inside_of(patch, side, t, 0.05));
  return dot(cross(tangent, conormal), cross(x.u, x.v)) > 0 ? 1 : -1;
}

double* numbers(Buffer<Simd>& values) { return reinterpret_cast<double*>(values.data()); }

}  // namespace

Joints::Joints(const Kernel& kernel, const RuleChoice& rule, const std::vector<geometry::Interface>& interfaces,
               Settings settings)
    : space_(kernel.space()), settings_(std::move(settings)), lifting_(kernel, rule) {
  std::vector<bool> local(space_.patches().size());
  for (const space::Box& box : space_.local_boxes()) local[box.patch] = true;
  for (const geometry::Interface& joint : interfaces)
    if (local[joint.first.piece] || local[joint.second.piece]) add_interface(joint);

  std::vector<space::Halo::Run> runs(indices_.size());
  for (std::size_t k = 0; k < runs.size(); ++k) runs[k] = {static_cast<std::ptrdiff_t>(k), indices_[k], 1};
  halo_ = std::make_unique<space::Halo>(space_, runs);
  input_.resize(indices_.size());
  output_.resize(indices_.size());
  angles_.resize(batches_.size());
  couples_.resize(batches_.size());
}

void Joints::add_interface(const geometry::Interface& joint) {
  const std::array<geometry::Edge, 2> edges{joint.first, joint.second};
  const std::array patches{&space_.patch(joint.first.piece), &space_.patch(joint.second.piece)};
  const auto map = space::edge_map(space_, joint.first, joint.second);
  const int degree = std::max(patches[0]->basis(geometry::along(edges[0].side)).degree(),
                              patches[1]->basis(geometry::along(edges[1].side)).degree());

  std::vector<Site> sites;
  for (const spline::Node& node :
       space::edge_rule(space_, joint.first, space::mapped_knots(space_, joint.second, joint.first), degree + 1)) {
    const std::array t{node.at, map(node.at)};
    const std::array held{lifting_.holds(edges[0].piece, edges[0].side, t[0]),
                          lifting_.holds(edges[1].piece, edges[1].side, t[1])};
    if (!held[0] && !held[1]) continue;
    const std::array traces{edge_trace(*patches[0], edges[0].side, t[0], settings_.test),
                            edge_trace(*patches[1], edges[1].side, t[1], settings_.test)};
    if (!traces[0] || !traces[1]) continue;

    // The couple per length and angle that each element would give to the whole kink.
    std::array<double, 2> stiffness{};
    double affordable = std::numeric_limits<double>::infinity();
    for (int s = 0; s < 2; ++s) {
      const Bending& bending = settings_.bending[edges[s].piece];
      const double height = element_height(*patches[s], edges[s].side, t[s]);
      stiffness[s] = bending.rigidity * std::pow(moment_degree(*patches[s], edges[s].side) + 1, 2) / height;
      affordable = std::min(affordable, membrane_share * bending.membrane * height);
    }

    // The softer sheet takes more of the kink. Where more sheets meet, only their own moments sum to zero.
    const double first_share = joint.sheets > 2 ? 1 : stiffness[1] / (stiffness[0] + stiffness[1]);
    const std::array shares{first_share, 1 - first_share};
    const double length = node.weight * space::edge_speed(space_, joint.first, node.at);
    const int angle = static_cast<int>(batches_.size() * lanes + sites.size());
    for (int s = 0; s < 2; ++s) {
      // A positive angle bends the first sheet towards tangent x conormal, and the second away from it.
      const double sign = (s == 0 ? -1 : 1) *
                          handedness(*patches[s], edges[s].side, t[s], traces[0]->tangent, traces[s]->conormal);
      if (held[s] && shares[s] > 0)
        lifting_.add(angle, edges[s].piece, edges[s].side, t[s], sign * shares[s] * length);
    }

    const double lifted = shares[0] * shares[0] * stiffness[0] + shares[1] * shares[1] * stiffness[1];
    const double penalty = std::clamp(affordable - lifted, least_penalty * lifted, largest_penalty * lifted);
    sites.push_back({{edges[0].piece, edges[1].piece}, {*traces[0], *traces[1]}, held[0] ? penalty * length : 0});
    if (sites.size() == lanes) add_batch(std::exchange(sites, {}));
  }
  if (!sites.empty()) add_batch(sites);
}

int Joints::entry_of(const space::Dof& dof) {
  const auto [entry, is_new] = entries_.try_emplace(dof, static_cast<int>(indices_.size()));
  for (int c = 0; is_new && c < 3; ++c) indices_.push_back(space_.index({dof.patch, dof.j, dof.i, c}));
  return entry->second;
}

void Joints::add_batch(const std::vector<Site>& sites) {
  Batch batch{};
  for (int lane = 0; lane < lanes; ++lane) {
    const Site& site = sites[std::min<std::size_t>(lane, sites.size() - 1)];
    const physics::Hinge<double> hinge{site.trace[0].tangent, site.trace[0].conormal, site.trace[1].conormal};
    for (int k = 0; k < 3; ++k)
      for (int c = 0; c < 3; ++c) lane_of(batch.at_rest[k][c], lane) = hinge[k][c];
    lane_of(batch.penalty, lane) = lane < std::ssize(sites) ? site.penalty : 0;
  }
  batch.opening = physics::opening(batch.at_rest);
  batch.now = batch.at_rest;

  batch.begin[0] = taps_.size();
  for (int k = 0; k < 3; ++k) {
    const int sheet = k == 2 ? 1 : 0;
    std::map<int, Tap> taps;
    for (int lane = 0; lane < std::ssize(sites); ++lane) {
      for (const space::EdgeTrace::Slopes& function : sites[lane].trace[sheet].functions) {
        const space::Factors slope = k == 0 ? function.along : function.across;
        if (slope.trial == 0 && slope.test == 0) continue;
        const int entry = entry_of({sites[lane].patch[sheet], function.j, function.i, 0});
        Tap& tap = taps.try_emplace(entry, Tap{0.0, 0.0, entry}).first->second;
        lane_of(tap.trial, lane) = slope.trial;
        lane_of(tap.test, lane) = slope.test;
      }
    }
    for (const auto& [entry, tap] : taps) taps_.push_back(tap);
    batch.begin[k + 1] = taps_.size();
  }
  batches_.push_back(batch);
}

[[gnu::flatten]] void Joints::measure(const double* u) {
  const petsc::Event::Scope scope(event_, 6.0 * lanes * static_cast<double>(taps_.size()));
  halo_->gather(u, input_.data());

  for (std::size_t b = 0; b < batches_.size(); ++b) {
    Batch& batch = batches_[b];
    physics::Hinge<Simd> change;
    for (int k = 0; k < 3; ++k) {
      Vec3<Simd> sum{0.0, 0.0, 0.0};
      for (std::size_t n = batch.begin[k]; n < batch.begin[k + 1]; ++n) {
        const double* d = &input_[taps_[n].entry];
        sum = sum + taps_[n].trial * Point{d[0], d[1], d[2]};
      }
      change[k] = sum;
    }

    if (settings_.linear) {
      const physics::Hinge<Simd> gradient = physics::angle_gradient(batch.at_rest);
      angles_[b] = dot(gradient[0], change[0]) + dot(gradient[1], change[1]) + dot(gradient[2], change[2]);
    } else {
      for (int k = 0; k < 3; ++k) batch.now[k] = batch.at_rest[k] + change[k];
      angles_[b] = physics::angle_change(batch.opening, physics::opening(batch.now));
    }
  }
  lifting_.spread(numbers(angles_));
}

void Joints::find_couples() {
  for (std::size_t b = 0; b < batches_.size(); ++b) couples_[b] = batches_[b].penalty * angles_[b];
  lifting_.collect(numbers(couples_));
}

[[gnu::flatten]] void Joints::add_force(double scale, double* f) {
  const petsc::Event::Scope scope(event_, 6.0 * lanes * static_cast<double>(taps_.size()));
  find_couples();

  std::fill(output_.begin(), output_.end(), 0.0);
  for (std::size_t b = 0; b < batches_.size(); ++b) {
    const Batch& batch = batches_[b];
    const physics::Hinge<Simd> gradient = physics::angle_gradient(batch.now);
    for (int k = 0; k < 3; ++k) {
      const Vec3<Simd> flux = scale * couples_[b] * gradient[k];
      for (std::size_t n = batch.begin[k]; n < batch.begin[k + 1]; ++n) {
        double* sums = &output_[taps_[n].entry];
        sums[0] += sum_of_lanes(flux.x * taps_[n].test);
        sums[1] += sum_of_lanes(flux.y * taps_[n].test);
        sums[2] += sum_of_lanes(flux.z * taps_[n].test);
      }
    }
  }
  halo_->scatter_add(output_.data(), f);
}

double Joints::energy() const {
  Simd sum = 0.0;
  for (std::size_t b = 0; b < batches_.size(); ++b) sum += 0.5 * batches_[b].penalty * angles_[b] * angles_[b];
  return sum_of_lanes(sum);
}

}  // namespace splinedyn::operators
