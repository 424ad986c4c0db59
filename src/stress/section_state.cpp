#include "stress/section_state.hpp"

#include <algorithm>

#include "core/buffer.hpp"
#include "physics/shell_kinematics.hpp"

namespace splinedyn::stress {

SpaceTensor SectionAxes::in_space(const Tensor& tensor) const {
  const Point of_first = tensor.uu * first + tensor.uv * second;
  const Point of_second = tensor.uv * first + tensor.vv * second;
  const auto entry = [&](int i, int j) { return first[i] * of_first[j] + second[i] * of_second[j] + 0.0; };
  return {entry(0, 0), entry(1, 1), entry(2, 2), entry(0, 1), entry(1, 2), entry(0, 2)};
}

SectionReader::SectionReader(const model::CheckedProblem& problem, int piece, bool linear)
    : section_(problem.section_of(piece)),
      orientation_(problem.surface.pieces[piece].orientation),
      is_shell_(problem.theory.is_shell()),
      linear_(linear || !is_shell_),
      direction_(section_.direction()),
      compliance_(section_.laminate().stiffness().a.inverse()) {
  const auto& layers = section_.laminate().layers();
  const double margin = 1e-9 * section_.laminate().thickness();
  middle_layer_ =
      std::ranges::find_if(layers, [&](const auto& layer) { return layer.top > margin; }) - layers.begin();
  if (section_.plastic()) hardening_ = section_.hardening();
}

/// The law gives the force n that works on the strain of the surface. A stretch changes the curvature b too, so
/// the force on a cut is n - b m, of which this is the symmetric part of the second term. The law of finite
/// strains gives the force on a cut itself.
Tensor SectionReader::force_of_curvature(const SectionState& state, const Jet<Point>& x) const {
  if (!is_shell_ || is_finite()) return {};
  Tensor b = bend_from(physics::axes_along(x, direction_).strain(physics::midsurface_of(x).curvature));
  if (!linear_) b = b - state.strains.bending;
  const Tensor m = state.moment + section_.offset() * state.force;
  return -1.0 * symmetric_product(b, m);
}

void SectionReader::add_elastic_stresses(SectionState& state, const Tensor& extra_force) const {
  const physics::Laminate& laminate = section_.laminate();
  const Tensor& bending = state.strains.bending;
  const double half = laminate.thickness() / 2;
  state.stretching = state.strains.membrane + compliance_(extra_force);
  state.stress = {laminate.layers().front().stiffness(state.stretching - half * bending),
                  laminate.layers()[middle_layer_].stiffness(state.stretching),
                  laminate.layers().back().stiffness(state.stretching + half * bending)};
  state.reached = state.mises = std::sqrt(laminate.intensity(physics::Strains<double>{state.stretching, bending}));
}

/// Smoothing must not take a stress beyond the yield surface, where that is known: a rate widens it.
void SectionReader::add_plastic_stresses(SectionState& state, const Tensor& extra_force,
                                         const physics::Yielding<double>& read) const {
  for (int fibre = 0; fibre < 3; ++fibre) {
    const int own = orientation_ > 0 ? fibre : 2 - fibre;
    const double hardened = std::max(0.0, read.hardened[own]);
    const double limit = lane_of((*hardening_)(Simd(hardened)).stress, 0);
    const Tensor smooth = stretch_from(read.stress[own]) + 1 / section_.data().thickness * extra_force;
    const double mises = std::sqrt(mises_squared(smooth));

    const double kept = mises > limit && !section_.rate() ? limit / mises : 1;
    state.stress[fibre] = kept * smooth;
    state.mises = std::max(state.mises, kept * mises);
    state.reached = std::max({state.reached, state.mises, hardened > 0 ? limit : 0});
    state.plastic_strain = std::max(state.plastic_strain, hardened);
  }
}

/// Only the elastic strain changes the volume.
double SectionReader::thickness_of(const SectionState& state) const {
  const Section& s = section_.data();
  if (!is_finite()) return s.thickness;

  const double thinning = std::exp(-state.strains.membrane.uu - state.strains.membrane.vv);
  return s.thickness * thinning + (1 - 2 * s.poisson) / s.young * (state.force.uu + state.force.vv);
}

SectionState SectionReader::state(const physics::Reading<double>& reading, const Jet<Point>& x) const {
  const Tensor membrane = stretch_from(reading.strains.membrane);
  const Tensor bending = bend_from(reading.strains.bending);
  const physics::SectionStiffness& stiffness = section_.laminate().stiffness();
  SectionState state{
      {membrane, bending},
      hardening_ ? stretch_from(reading.yielding.force) : stiffness.a(membrane) + stiffness.b(bending),
      hardening_ ? bend_from(reading.yielding.moment) : stiffness.b(membrane) + stiffness.d(bending),
      {}};

  const Tensor extra_force = force_of_curvature(state, x);
  if (hardening_)
    add_plastic_stresses(state, extra_force, reading.yielding);
  else
    add_elastic_stresses(state, extra_force);

  state.thickness = thickness_of(state);
  state.force = section_.data().width * (state.force + extra_force);
  state.moment = section_.data().width * state.moment;
  return state;
}

SectionAxes SectionReader::axes(const Jet<Point>& x, const std::array<Point, 2>& slopes) const {
  const auto [xu, xv, yu, yv] = physics::axes_along(x, direction_);
  const Point along_u = linear_ ? x.u : x.u + slopes[0];
  const Point along_v = linear_ ? x.v : x.v + slopes[1];

  // The rotation of the polar decomposition, from the two axes as they are stretched and sheared.
  const Point normal = unit(cross(along_u, along_v));
  const Point first = unit(xu * along_u + xv * along_v + cross(yu * along_u + yv * along_v, normal));
  return {first, orientation_ * cross(normal, first)};
}

std::array<std::array<double, 3>, 2> SectionReader::ply_stresses(const SectionState& state, int ply) const {
  const physics::Laminate::Layer& layer = section_.laminate().layers()[ply];
  const auto at = [&](double height) {
    const Tensor stress = layer.fibres.strain(layer.stiffness(state.stretching + height * state.strains.bending));
    return std::array{stress.uu, stress.vv, stress.uv};
  };
  return {at(layer.bottom), at(layer.top)};
}

}  // namespace splinedyn::stress
