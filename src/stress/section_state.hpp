// The forces and the stresses of a section, from what has been read at a point of it.
#pragma once

#include <optional>

#include "model/checked_problem.hpp"

namespace splinedyn::stress {

using Tensor = physics::Symmetric<double>;

/// xx, yy, zz, xy, yz and xz.
using SpaceTensor = std::array<double, 6>;

inline constexpr std::array<const char*, 3> fibre_names{"bottom", "middle", "top"};

/// In the axes of the section, which are right-handed about the direction towards its top.
struct SectionState {
  physics::Strains<double> strains;
  Tensor force, moment;  ///< per length, or of the whole width of a bar or a beam
  std::array<Tensor, 3> stress;
  double plastic_strain = 0;  ///< the largest of the three fibres
  double mises = 0;           ///< the largest through the thickness

  /// The strain of the middle that gives an elastic section its true force.
  Tensor stretching{};

  /// The highest von Mises stress that it is known to have had.
  double reached = 0;

  double thickness = 0;  ///< which only finite strains change
};

/// Those axes, turned with the shell.
struct SectionAxes {
  Point first, second;

  SpaceTensor in_space(const Tensor& tensor) const;
};

/// The section of one piece.
class SectionReader {
 public:
  /// The problem must outlive it.
  SectionReader(const model::CheckedProblem& problem, int piece, bool linear);

  /// `x` is the undeformed surface there.
  SectionState state(const physics::Reading<double>& reading, const Jet<Point>& x) const;

  /// With the derivatives of the displacement by u and by v.
  SectionAxes axes(const Jet<Point>& x, const std::array<Point, 2>& slopes) const;

  /// None without a lay-up.
  int plies() const { return section_.has_layup() ? static_cast<int>(section_.laminate().layers().size()) : 0; }

  /// At the bottom and the top of a ply: along the fibres, across them, and the shear.
  std::array<std::array<double, 3>, 2> ply_stresses(const SectionState& state, int ply) const;

 private:
  Tensor stretch_from(const Tensor& read) const { return {read.uu, orientation_ * read.uv, read.vv}; }
  Tensor bend_from(const Tensor& read) const { return (is_shell_ ? orientation_ : 1) * stretch_from(read); }
  bool is_finite() const { return section_.has_finite_strains() && !linear_; }
  double thickness_of(const SectionState& state) const;
  Tensor force_of_curvature(const SectionState& state, const Jet<Point>& x) const;
  void add_elastic_stresses(SectionState& state, const Tensor& extra_force) const;
  void add_plastic_stresses(SectionState& state, const Tensor& extra_force,
                            const physics::Yielding<double>& read) const;

  const model::PatchSection& section_;
  double orientation_;
  bool is_shell_, linear_;
  Point direction_;
  physics::Stiffness compliance_;
  std::size_t middle_layer_;
  std::optional<physics::Hardening> hardening_;
};

}  // namespace splinedyn::stress
