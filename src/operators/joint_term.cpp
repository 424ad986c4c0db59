#include "operators/joint_term.hpp"

#include <limits>

#include "core/jet_algebra.hpp"
#include "core/unroll.hpp"
#include "geometry/curve.hpp"
#include "space/constraint_builder.hpp"

namespace splinedyn::operators {
namespace {

/// The field of a joint at a point: two sheets of up to three components.
using Field = std::array<Simd, std::size_t{6} * jet_size>;

/// The energy is positive if the penalty exceeds half the bound on moment^2 / bending energy. This is the margin.
constexpr double penalty_margin = 1.5;

/// Where the elements are much longer than thick, the membrane sets the time step, and a penalty of this share of
/// E d h is still below it. A stiffer joint keeps its angle better on a coarse mesh, up to where it would lock.
constexpr double membrane_share = 0.01;
constexpr double largest_stiffening = 30;

}  // namespace

std::vector<JointTerm::JointPoint> JointTerm::points_of(const space::Space& space,
                                                        const geometry::Interface& joint,
                                                        const std::vector<Bending>& bending) {
  const std::array<geometry::Edge, 2> edges{joint.first, joint.second};
  const auto map = space::edge_map(space, joint.first, joint.second);
  std::vector<JointPoint> points;
  for (const spline::Node& node :
       space::edge_rule(space, joint.first, space::mapped_knots(space, joint.second, joint.first))) {
    JointPoint point{};
    point.site.length = node.weight * space::edge_speed(space, joint.first, node.at);
    std::array<double, 2> stiffness{};  // moment^2 on the edge is at most this times twice the energy next to it
    double affordable = std::numeric_limits<double>::infinity();
    for (int s = 0; s < 2; ++s) {
      const space::PatchSpace& patch = space.patch(edges[s].piece);
      const space::Side side = edges[s].side;
      point.patch[s] = edges[s].piece;
      point.at[s] = geometry::on_side(side, s == 0 ? node.at : map(node.at));
      physics::Sheet& sheet = point.site.sheets[s];
      sheet.x = patch.geometry().jet(point.at[s]);
      sheet.outward = geometry::conormal_components(sheet.x, side);
      sheet.along[geometry::along(side)] = 1 / norm(geometry::first_derivative(sheet.x, geometry::along(side)));
      sheet.poisson = bending[edges[s].piece].poisson;
      const int degree = patch.basis(geometry::across(side)).degree();
      const double height = patch.side_span(side) / std::abs(sheet.outward[geometry::across(side)]);
      // Across a rectangular element the curvature has degree p - 2. Where the parameter lines are skew, or the
      // edge is curved, the derivatives of higher degree join in.
      const double skew = std::abs(dot(unit(sheet.x.u), unit(sheet.x.v)));
      stiffness[s] = bending[edges[s].piece].rigidity * std::pow(degree - 1 + 2 * skew, 2) / height;
      affordable = std::min(affordable, membrane_share * bending[edges[s].piece].membrane * height);
    }
    // The moment is taken mostly from the softer sheet. Where more sheets meet, only their own moments sum to
    // zero.
    const double first_share = joint.sheets > 2 ? 1 : stiffness[1] / (stiffness[0] + stiffness[1]);
    const bool elastic = bending[edges[0].piece].elastic && bending[edges[1].piece].elastic;
    for (int s = 0; s < 2; ++s) {
      const double share = s == 0 ? first_share : 1 - first_share;
      point.site.sheets[s].rigidity = elastic ? share * bending[edges[s].piece].rigidity : 0;
      point.site.penalty += 2 * penalty_margin * share * share * stiffness[s];
    }
    point.site.penalty = std::clamp(affordable, point.site.penalty, largest_stiffening * point.site.penalty);
    points.push_back(point);
  }
  return points;
}

JointTerm::JointTerm(const space::Space& space, const std::vector<geometry::Interface>& interfaces,
                     const std::vector<Bending>& bending, std::unique_ptr<physics::JointLaw> law, space::Test test)
    : space_(space), law_(std::move(law)), shape_(law_->shape()) {
  std::map<space::Dof, int> slots;
  for (const geometry::Interface& joint : interfaces) {
    const auto local = space.local_boxes();
    if (std::none_of(local.begin(), local.end(),
                     [&](const space::Box& box) { return box.patch == joint.first.piece; }))
      continue;
    const space::PatchSpace& patch = space.patch(joint.first.piece);
    std::vector<JointPoint> points = points_of(space, joint, bending);
    std::erase_if(points, [&](const JointPoint& point) {
      return std::none_of(local.begin(), local.end(), [&](const space::Box& box) {
        return box.patch == joint.first.piece &&
               box.spans.contains(patch.basis(0).span_of(point.at[0][0]), patch.basis(1).span_of(point.at[0][1]));
      });
    });
    for (std::size_t first = 0; first < points.size(); first += lanes)
      add_batch(std::span(points).subspan(first, std::min<std::size_t>(lanes, points.size() - first)),
                {joint.first.side, joint.second.side}, test, slots);
  }
  std::vector<space::Halo::Run> runs(indices_.size());
  for (std::size_t k = 0; k < runs.size(); ++k) runs[k] = {static_cast<std::ptrdiff_t>(k), indices_[k], 1};
  halo_ = std::make_unique<space::Halo>(space, runs);
  input_.resize(indices_.size());
  output_.resize(indices_.size());
}

void JointTerm::add_batch(std::span<const JointPoint> points, const std::array<space::Side, 2>& sides,
                          space::Test test, std::map<space::Dof, int>& slots) {
  reference_.resize(reference_.size() + shape_.reference);
  for (int lane = 0; lane < lanes; ++lane) {
    physics::JointSite site = points[std::min<std::size_t>(lane, points.size() - 1)].site;
    if (lane >= static_cast<int>(points.size())) site.length = 0;
    law_->prepare(site, &reference_[reference_.size() - shape_.reference], lane);
  }
  Batch batch{{slot_.size()}};
  for (int s = 0; s < 2; ++s) {
    const int patch = points[0].patch[s];
    const int direction = geometry::across(sides[s]);
    std::map<space::Dof, std::size_t> known;
    for (std::size_t lane = 0; lane < points.size(); ++lane) {
      for (const space::Function& function : space_.patch(patch).functions(points[lane].at[s], test)) {
        const int row = direction == 0 ? function.i : function.j;
        if (std::abs(row - space_.patch(patch).side_index(sides[s], 0, 0)[direction]) > 2) continue;
        const space::Dof dof{patch, function.j, function.i, 0};
        if (slots.try_emplace(dof, indices_.size()).second)
          for (int c = 0; c < space_.components(); ++c) indices_.push_back(space_.index({patch, dof.j, dof.i, c}));
        if (known.try_emplace(dof, slot_.size()).second) {
          slot_.push_back(slots[dof]);
          trial_.push_back({0.0, 0.0, 0.0, 0.0, 0.0});
          if (test == space::Test::petrov) test_.push_back(trial_.back());
        }
        for (int e = 1; e < jet_size; ++e) {
          lane_of(trial_[known[dof]][e - 1], static_cast<int>(lane)) = entry(function.trial, e);
          if (test == space::Test::petrov)
            lane_of(test_[known[dof]][e - 1], static_cast<int>(lane)) = entry(function.test, e);
        }
      }
    }
    batch.begin[s + 1] = slot_.size();
  }
  batches_.push_back(batch);
}

[[gnu::flatten]] void JointTerm::evaluate(const Batch& batch, Simd* field) const {
  const int components = space_.components();
  for (int s = 0; s < 2; ++s) {
    for (int c = 0; c < components; ++c) {
      Derivatives sums{0.0, 0.0, 0.0, 0.0, 0.0};
      for (std::size_t n = batch.begin[s]; n < batch.begin[s + 1]; ++n)
        repeat<5>(0, [&](int e) { sums[e] += input_[slot_[n] + c] * trial_[n][e]; });
      repeat<5>(0, [&](int e) { field[(2 * (e + 1) + s) * components + c] = sums[e]; });
    }
  }
}

[[gnu::flatten]] void JointTerm::add_force(const double* u, Moment, double scale, double* f) {
  const int components = space_.components();
  const petsc::Event::Scope scope(event_, 20.0 * lanes * components * static_cast<double>(slot_.size()));
  halo_->gather(u, input_.data());
  std::fill(output_.begin(), output_.end(), 0.0);
  Field field{};
  for (std::size_t b = 0; b < batches_.size(); ++b) {
    evaluate(batches_[b], field.data());
    law_->flux(1, field.data(), reference(b), {});
    for (int s = 0; s < 2; ++s) {
      for (int c = 0; c < components; ++c) {
        Derivatives flux;
        repeat<5>(0, [&](int e) { flux[e] = scale * field[(2 * (e + 1) + s) * components + c]; });
        for (std::size_t n = batches_[b].begin[s]; n < batches_[b].begin[s + 1]; ++n) {
          const Derivatives& w = tested(n);
          output_[slot_[n] + c] +=
              sum_of_lanes(flux[0] * w[0] + flux[1] * w[1] + flux[2] * w[2] + flux[3] * w[3] + flux[4] * w[4]);
        }
      }
    }
  }
  halo_->scatter_add(output_.data(), f);
}

void JointTerm::add_tangent(const double* u, Moment, double scale, petsc::Triplets& triplets) {
  const int components = space_.components();
  const int size = 2 * jet_size * components;
  halo_->gather(u, input_.data());
  Field field{};
  Buffer<Simd> matrix(static_cast<std::size_t>(size) * size);
  for (std::size_t b = 0; b < batches_.size(); ++b) {
    const Batch& batch = batches_[b];
    const auto position = [&](std::size_t function, int e, int c) {
      return (2 * (e + 1) + (function >= batch.begin[1] ? 1 : 0)) * components + c;
    };
    evaluate(batch, field.data());
    law_->tangent(field.data(), reference(b), {}, matrix.data());
    for (std::size_t m = batch.begin[0]; m < batch.begin[2]; ++m) {
      for (int d = 0; d < components; ++d) {
        Field flux{};
        for (int i = 0; i < size; ++i)
          for (int e = 0; e < 5; ++e) flux[i] += matrix[i * size + position(m, e, d)] * trial_[m][e];
        for (std::size_t n = batch.begin[0]; n < batch.begin[2]; ++n) {
          for (int c = 0; c < components; ++c) {
            Simd sum = 0.0;
            for (int e = 0; e < 5; ++e) sum += flux[position(n, e, c)] * tested(n)[e];
            triplets.add(indices_[slot_[n] + c], indices_[slot_[m] + d], scale * sum_of_lanes(sum));
          }
        }
      }
    }
  }
}

Energies JointTerm::energies(const double* u, double) {
  halo_->gather(u, input_.data());
  Field field{};
  Energies sum;
  for (std::size_t b = 0; b < batches_.size(); ++b) {
    evaluate(batches_[b], field.data());
    sum.stored += sum_of_lanes(law_->energies(field.data(), reference(b), {})[0]);
  }
  return sum;
}

}  // namespace splinedyn::operators
